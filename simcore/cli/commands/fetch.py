"""`simcore fetch`."""

from typing import Annotated

import typer

from simcore.cli.options import Json
from simcore.cli.output import print_figures, progress_bar


def command(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[PRODUCT]...", help="What to download; with none, list them."),
    ] = None,
    listing: Annotated[bool, typer.Option("--list", help="Only list the products.")] = False,
    mirror: Annotated[
        str | None, typer.Option(metavar="URL", help="A folder on the web with the same files.")
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace a file that has the wrong checksum.")
    ] = False,
    as_json: Json = False,
) -> None:
    """List or download NASA's LOLA elevation models."""
    from simcore.terrain.catalogue import download_dir, product_named, products

    if listing or not names:
        rows = [
            {
                "name": product.name,
                "size_mb": round(sum(file.size_mb for file in product.files), 1),
                "fetched": product.is_fetched,
                "about": product.about,
            }
            for product in products().values()
        ]
        print_figures({"products": rows, "folder": str(download_dir())}, as_json)
        return
    from simcore.terrain.fetch import fetch

    rows = []
    for product in [product_named(name) for name in names]:
        with progress_bar(product.name) as progress:
            path = fetch(product.name, mirror=mirror, force=force, progress=progress)
        rows.append({"name": product.name, "path": str(path)})
    print_figures({"products": rows}, as_json)
