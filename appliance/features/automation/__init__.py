"""The station's tally, which puts the box on and off air, and the relay that tells the station of a fault."""
