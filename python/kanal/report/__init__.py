"""Views of results: JSON, and a document that each output renders in its own way."""
