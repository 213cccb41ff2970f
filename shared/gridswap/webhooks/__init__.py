"""What dispatch and the registry both need in order to call participants' webhooks."""
