"""Users' algorithms: how their code is gathered, packed to be sent and stored, and loaded."""
