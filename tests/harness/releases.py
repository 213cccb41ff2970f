"""Every release whose data folders the present code must open. A new release is one more line."""

RELEASES = {
    1: "c823ee903fe4ba8a98cce85c08b8a3fe9f1e7cbd",
}
