"""The rules of `desugaring`, by the part of Python that they take apart."""
