"""The registry's routes get the running service, typed with the registry's own settings."""

from typing import Annotated

from fastapi import Depends

from gridswap.runtime.node import Node
from gridswap.web.access import node_of
from gridswap_registry.settings import Settings

ThisNode = Annotated[Node[Settings], Depends(node_of)]
