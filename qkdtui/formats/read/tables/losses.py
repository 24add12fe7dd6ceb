"""Tells the whole loss of a link or a span from the loss of each km of it."""

from qkdtui.domain.columns import PlantColumn
from qkdtui.domain.errors import Question
from qkdtui.formats.read.quantities import is_too_little_loss
from qkdtui.formats.read.tables import columns, headings, vocabulary
from qkdtui.formats.read.tables.plant_columns import Values, read_columns
from qkdtui.formats.read.tables.values import Figures, PerKm

_PER_KM = PlantColumn("number", key="db_per_km", unit="dB/km", most=99, if_unknown="assume")
_USUAL_DB_PER_KM = 0.1, 1.0


def settle_losses(
    values: Values, lengths: list[float | None], unit_known: bool, figures: Figures
) -> None:
    """Completes `values["loss_db"]`. A row's whole loss beats its loss for each km."""
    table, draft = figures.table, figures.draft
    is_settled = draft.as_saved or "loss_db" in columns.chosen_columns(draft.options)
    if "loss_db" in values and not is_settled:
        values["loss_db"] = _as_meant(values["loss_db"], lengths, unit_known, figures)
    if "db_per_km" in table.columns:
        factor = 1000 if vocabulary.is_per_metre(table.heading("db_per_km")) else 1
        per_km = read_columns(table, {"db_per_km": _PER_KM}, draft)["db_per_km"]
        values["loss_db"] = [
            PerKm(each * factor) if whole is None and each is not None else whole
            for whole, each in zip(
                values.get("loss_db") or [None] * len(per_km), per_km, strict=True
            )
        ]


def _as_meant(
    losses: list[float | None], lengths: list[float | None], unit_known: bool, figures: Figures
) -> list[float | None]:
    table, notices = figures.table, figures.draft.notices
    heading, label = table.heading("loss_db"), table.label(table.columns["loss_db"])
    given = [loss for loss in losses if loss is not None and not isinstance(loss, PerKm)]
    least, most = _USUAL_DB_PER_KM
    look_per_km = bool(given) and least <= min(given) and max(given) <= most
    if look_per_km and vocabulary.says_attenuation(heading):
        notices.append(f'"{heading}" is taken as dB per km, judging by its values')
        return [None if loss is None else PerKm(loss) for loss in losses]
    pairs = [(x, km) for x, km in zip(losses, lengths, strict=True) if x is not None and km]
    in_km = unit_known or max(filter(None, lengths), default=0) < 1000
    if not (given and pairs and in_km and all(is_too_little_loss(*pair) for pair in pairs)):
        return losses
    if heading == "loss_db" and figures.draft.options.believe == "file":
        return losses  # This is the heading that we write, and the user vouches for its values.
    if look_per_km:
        raise Question(
            f'"{heading}" is too low for a total loss: is it in dB per km?',
            flag="--column",
            choices=[f"{key}={label}" for key in ("db_per_km", "loss_db", "ignore")],
            place=table.header_place,
        )
    if "db" in headings.words(heading):
        return losses
    notices.append(f'"{heading}" is too low to be a fibre loss in dB, so it is ignored')
    return [None] * len(losses)
