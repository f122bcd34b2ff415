"""The public faces over the layers below."""
