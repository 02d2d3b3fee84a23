"""Serves a search page. Edit a file in `templates/` while it runs, and reload the page."""

from dataclasses import dataclass
from pathlib import Path

import quintet
from flask import Flask, request


@dataclass
class Boat:
    name: str
    feet: float


BOATS = [Boat("Gull", 23), Boat("Gull & Tern", 31), Boat("Petrel", 40)]


@quintet.pure
def metres(feet: float) -> str:
    return f"{feet * 0.3048:.1f} m"


app = Flask(__name__)
templates = quintet.TemplateSet(
    Path(__file__).with_name("templates"),
    reload=True,
    globals={"site": "Harbour"},
    functions={"metres": metres},
)


@app.get("/")
def search() -> str:
    query = request.args.get("q", "")
    found = [boat for boat in BOATS if query.lower() in boat.name.lower()]
    return templates.render("search.omega", {"query": query}, hits=found)
