"""Pictures of a run over two variables: f, the feasible region, the handler's band, and the population."""

from rdexkit.picture.pictures import animate, draw

__all__ = ["animate", "draw"]
