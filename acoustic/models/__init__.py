"""A model, its parts and its file. The bundled models lie here, with their cards."""
