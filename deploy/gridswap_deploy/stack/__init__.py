"""The platform on one machine: private servers, and the services on top of them."""
