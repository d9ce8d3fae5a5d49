"""The staff's manual, served from its Markdown in `docs/staff`."""
