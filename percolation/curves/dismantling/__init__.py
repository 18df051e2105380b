"""The worst attack: the cheapest nodes or edges whose removal brings S down."""
