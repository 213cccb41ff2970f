"""Plays the ANM, the participants and the meters against the services' real inputs."""
