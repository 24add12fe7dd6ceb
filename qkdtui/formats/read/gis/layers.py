"""GeoPackage and Shapefile, in any projection. They need the extra `gis`."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PurePath
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from qkdtui.domain.errors import InputError
from qkdtui.domain.text import listing, name_key
from qkdtui.formats.read import limits, source
from qkdtui.formats.read.draft.draft import Draft
from qkdtui.formats.read.gis import ofds, wkt
from qkdtui.formats.read.gis.features import Map

if TYPE_CHECKING:
    from zipfile import ZipFile

_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")

Files = Mapping[str, Mapping[str, bytes]]
"""By name and then by suffix, the content of each file."""


def read_geopackage(path: Path, data: bytes, draft: Draft) -> Map | ofds.Package:
    """Reads a GeoPackage, with the log of edits that lies beside it while a GIS has it open."""
    parts, log = {".gpkg": data}, Path(f"{path.resolve()}-wal")
    if _is_filled(log):
        parts[".gpkg-wal"] = source.read_bytes(log)
    with TemporaryDirectory() as folder:
        drawn = _read("geopackage", "GeoPackage", {"": parts}, draft, folder)
        with source.unpacking("GeoPackage"):
            return ofds.from_geopackage(Path(folder, "0.gpkg"), drawn) or drawn


def read_shapefile(path: Path, data: bytes, draft: Draft) -> Map:
    """Reads a Shapefile, whose attributes and projection are in files beside it."""
    names = (path.with_suffix(spelt) for part in _PARTS[1:] for spelt in (part, part.upper()))
    beside = {file.suffix.lower(): source.read_bytes(file) for file in names if _is_filled(file)}
    return _read_shapefiles({path.stem: {".shp": data} | beside}, draft)


def _is_filled(file: Path) -> bool:
    return file.is_file() and file.stat().st_size > 0


def read_archive(archive: "ZipFile", draft: Draft) -> Map:
    """Reads each Shapefile in a zip archive as a layer."""
    found: dict[str, dict[str, bytes]] = {}
    with source.unpacking("zip archive"):
        for entry in archive.namelist():
            name = PurePath(entry)
            if name.suffix.lower() in _PARTS and not name.name.startswith("._"):
                found.setdefault(entry[:-4], {})[name.suffix.lower()] = archive.read(entry)
    return _read_shapefiles({n: parts for n, parts in found.items() if ".shp" in parts}, draft)


def _read_shapefiles(files: Files, draft: Draft) -> Map:
    with TemporaryDirectory() as folder:
        return _read("shapefile", "Shapefile", files, draft, folder)


def _read(format: str, what: str, files: Files, draft: Draft, folder: str) -> Map:
    """GDAL gets copies under plain names: it takes some paths for addresses or archives."""
    with _extra(f"a {what}"):
        import pyogrio
    drawn = Map(format)
    with source.unpacking(what), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        layers: dict[str, tuple[Path, str]] = {}
        for number, (name, parts) in enumerate(files.items()):
            if ".shp" in parts and (lacking := [p for p in _PARTS[1:3] if p not in parts]):
                raise InputError(f"is a Shapefile that lacks its {' and '.join(lacking)} beside it")
            for suffix, data in parts.items():
                Path(folder, f"{number}{suffix}").write_bytes(data)
            file = Path(folder, f"{number}{'.shp' if '.shp' in parts else '.gpkg'}")
            layers |= {name or own: (file, own) for own, kind in pyogrio.list_layers(file) if kind}
        chosen = _chosen(list(layers), draft)
        for name in chosen:
            layer = _layer(format, name, *layers[name], draft)
            drawn.marks += layer.marks
            drawn.lines += layer.lines
            drawn.others += layer.others
    if len(layers) > 1:
        draft.notices.append(f"the layers {listing(chosen, 12)} are read (--layer A,B picks some)")
    return drawn


def _chosen(names: list[str], draft: Draft) -> list[str]:
    wanted = draft.options.layer
    by_key = {name_key(name): name for name in names}
    if wanted is None or len(names) == 1:
        return names
    keys = [name_key(wanted)] if name_key(wanted) in by_key else map(name_key, wanted.split(","))
    try:
        return [by_key[key] for key in keys]
    except KeyError as error:
        raise InputError(
            f'has no layer "{error.args[0]}"; there are {listing(names, 12)}'
        ) from None


def _layer(format: str, name: str, file: Path, own_name: str, draft: Draft) -> Map:
    import pyogrio.raw
    import shapely

    count = pyogrio.read_info(file, layer=own_name)["features"]
    limits.check_count(count, limits.PIECES, "features in a layer")
    about, ids, geometry, fields = pyogrio.raw.read(
        file,
        layer=own_name,
        encoding=draft.options.encoding if format == "shapefile" else None,
        force_2d=True,
        return_fids=True,
        datetime_as_string=True,
        max_features=limits.PIECES + 1,
    )
    shapes = shapely.from_wkb(geometry)
    limits.check_count(shapely.get_num_geometries(shapes).sum(), limits.PIECES, "lines or points")
    layer, keys = Map(format), about["fields"].tolist()
    rows = zip(ids.tolist(), shapes, *(f.tolist() for f in fields), strict=True)
    for id, shape, *cells in rows:
        values = {key: cell for key, cell in zip(keys, cells, strict=True) if _is_set(cell)}
        place = f'layer "{name}", feature {id}'
        layer.add({"fid": id} | values, place, *wkt.shapes(shape), PurePath(name).name)
    if about["crs"] and "undefined" not in about["crs"].lower():
        project(layer, about["crs"])
    return layer


def _is_set(cell: Any) -> bool:
    return cell is not None and cell == cell and not isinstance(cell, bytes)


def project(drawn: Map, crs: str) -> None:
    """Turns positions in this coordinate system into the degrees of WGS 84."""
    with _extra("a projected map"):
        from pyproj import Transformer
        from pyproj.exceptions import ProjError
    parts = [part for feature in drawn.marks + drawn.lines for part in feature.parts]
    ys, xs = ([at[axis] for part in parts for at in part] for axis in (0, 1))
    try:
        to_degrees = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
        lons, lats = to_degrees.transform(xs, ys, errcheck=True)
    except ProjError:
        cause = f"its positions are not valid in its coordinate system ({crs[:60]})"
        raise InputError(f"{cause}; save it in WGS 84 (EPSG:4326)") from None
    points = ((round(lat, 8), round(lon, 8)) for lat, lon in zip(lats, lons, strict=True))
    for part in parts:
        part[:] = [next(points) for _ in part]


@contextmanager
def _extra(what: str) -> Iterator[None]:
    try:
        yield
    except ImportError:
        cause = f"is {what}, which needs the optional gis packages: pip install 'qkdtui[gis]'"
        raise InputError(f"{cause}; or save it as GeoJSON in WGS 84 (EPSG:4326)") from None
