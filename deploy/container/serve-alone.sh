#!/bin/sh
# The entry point of an image that holds one service. It also takes `serve SERVICE`, so that the
# Compose file and the manifests work with either kind of image.
case "$*" in
    "" | "serve $SERVICE") exec python -m "gridswap_$SERVICE" ;;
esac
echo "This image runs only $SERVICE. For '$*', use the image that is built without SERVICE." >&2
exit 2
