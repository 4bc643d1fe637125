"""The web pages: plain files in `static`, which talk to the same API as any client."""
