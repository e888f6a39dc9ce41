"""One known load and one known log, written in random mixes of shapes, read back the same."""

import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from chargeplan.api import read_input

ZONE = "Europe/Berlin"
FIRST_DAYS = ["2024-03-30", "2024-10-26", "2024-06-14"]
WORDS = [
    ("Date", "Time", "Start", "End", "Import", "Export", "Energy", "Duration"),
    ("Datum", "Uhrzeit", "Beginn", "Ende", "Netzbezug", "Einspeisung", "Lademenge", "Dauer"),
    ("Date", "Heure", "Début", "Fin", "Soutirage", "Injection", "Énergie", "Durée"),
    ("Datum", "Tijd", "Van", "Einde", "Afname", "Teruglevering", "Verbruik", "Duur"),
    ("Fecha", "Hora", "Inicio", "Fin", "Consumo", "Excedentes", "Energía", "Duración"),
    ("Giorno", "Ora", "Inizio", "Fine", "Prelievo", "Immissione", "Energia", "Durata"),
    ("Data", "Hora", "Início", "Fim", "Consumo", "Injeção", "Energia", "Duração"),
    ("Dato", "Tid", "Fra", "Til", "Forbruk", "Eksport", "Energi", "Varighet"),
]
DATES = ["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%y", "%d %b %Y"]


class Writer:
    def __init__(self, seed, folder):
        self.random, self.path, self.choices = np.random.default_rng(seed), folder / "export", []
        names = ("date", "time", "start", "end", "taken", "sent", "energy", "duration")
        vars(self).update(zip(names, self.pick(*WORDS), strict=True))
        self.day, self.title = self.pick(*DATES), []

    def pick(self, *options):
        self.choices.append(options[self.random.integers(len(options))])
        return self.choices[-1]

    def with_unit(self, table, headers, unit):
        where = self.pick("header", "title", "column", "cell", "row")
        if where == "header":
            return table.rename(columns={header: f"{header} ({unit})" for header in headers})
        if where == "title":
            self.title.append(["Unit", unit])
        if where == "row":
            self.unit_row = [unit if header in headers else "" for header in table]
        if where == "cell":
            return table.assign(**{h: table[h].map(f"{{:.6f}} {unit}".format) for h in headers})
        return table.assign(Unit=unit) if where == "column" else table

    def save(self, table):
        form = self.pick(",", ";", "\t", "xlsx")
        mark = self.pick(".", ",") if form in ";\t" else "."

        def spelt(cell):
            text = f"{cell:.6f}" if isinstance(cell, float) else str(cell)
            return re.sub(r"^(-?\d+)\.(\d{6})", rf"\1{mark}\2", text)

        top = [list(table), *filter(None, [vars(self).get("unit_row")])]
        rows = [*self.pick([], [["Depot export"], []]), *self.title, *top]
        rows += [list(map(spelt, row)) for row in table.itertuples(index=False)]
        if form == "xlsx":
            book = openpyxl.Workbook()
            book.active.append(["A cover"])
            sheet = book.create_sheet("Data")
            for row in rows:
                sheet.append(row)
            book.save(self.path)
        else:
            text = "\n".join(form.join(row) for row in rows)
            self.path.write_text(text, self.pick("utf-8", "utf-8-sig", "utf-16", "cp1252"))


def load_times(writer, starts, shape):
    ends, day = starts + starts.freq, writer.day
    if shape == "counted":
        counts = pd.Series(1, starts).groupby(starts.date).cumsum().to_numpy()
        return {writer.date: starts.strftime(day), "Period": counts - writer.pick(0, 1)}
    return {
        "start": {writer.time: starts.strftime(f"{day} %H:%M")},
        "end": {writer.time: ends.strftime(f"{day} %H:%M")},
        "offset": {writer.time: starts.strftime("%Y-%m-%dT%H:%M%z")},
        "utc": {f"{writer.time} (UTC)": starts.tz_convert("UTC").strftime(f"{day} %H:%M")},
        "fixed": {
            f"{writer.time} UTC+01:00": starts.tz_convert("Etc/GMT-1").strftime(f"{day} %H:%M")
        },
        "apart": {writer.date: starts.strftime(day), writer.time: starts.strftime("%I:%M %p")},
        "both": {
            writer.start: starts.strftime(f"{day} %H:%M"),
            writer.end: ends.strftime(f"{day} %H:%M"),
        },
        "period": {
            writer.date: starts.strftime(day),
            writer.time: starts.strftime("%H:%M-") + ends.strftime("%H:%M"),
        },
    }[shape]


def write_load(writer):
    first, step = pd.Timestamp(writer.pick(*FIRST_DAYS)), writer.pick("15min", "30min", "60min")
    edges = pd.date_range(first, first + pd.Timedelta(days=3), freq=step, tz=ZONE)
    starts, hours = edges[:-1], pd.Timedelta(step) / pd.Timedelta(hours=1)
    flows = writer.pick("net", "columns", "rows", "registers")
    load_kw = (
        np.random.default_rng(0).uniform(5 if flows == "net" else -30, 90, len(starts)).round(1)
    )
    unit = writer.pick("kWh", "Wh") if flows == "registers" else writer.pick("kW", "W", "kWh", "Wh")
    values = load_kw * (hours if "h" in unit else 1) * (1 if "k" in unit else 1000)
    series = {writer.taken: values.clip(min=0), writer.sent: (-values).clip(min=0)}
    if flows == "net":
        del series[writer.sent]
    if flows == "registers":
        times = load_times(writer, edges, writer.pick("start", "offset", "utc", "apart"))
        series = {name: 1e7 + np.r_[0, of].cumsum() for name, of in series.items()}
    else:
        shapes = ("start", "end", "offset", "utc", "fixed", "apart", "both", "period", "counted")
        times = load_times(writer, starts, shape := writer.pick(*shapes))
    table = pd.DataFrame(times | series)
    if flows != "registers" and shape == "counted" and writer.pick("by day", "long") == "by day":
        by_day = table.pivot(index=writer.date, columns="Period").fillna("")
        by_day.columns = [f"{name} {unit} {count}" for name, count in by_day.columns]
        writer.save(by_day.reset_index())
        return starts, load_kw
    if flows == "rows":
        table = table.melt(list(times), var_name="Type", value_name="Value", ignore_index=False)
        table = (
            table.sort_index(kind="stable")
            if writer.pick("in turn", "blocks") == "in turn"
            else table
        )
    order = writer.pick("as is", "newest first", "overlapping")
    table = {
        "as is": table,
        "newest first": table[::-1],
        "overlapping": pd.concat([table[: -len(table) // 6], table[len(table) // 6 :]]),
    }[order]
    writer.save(writer.with_unit(table, ["Value"] if flows == "rows" else list(series), unit))
    return starts, load_kw


@pytest.mark.parametrize("seed", range(40))
def test_a_load_in_any_shape_is_the_same_load(tmp_path, seed):
    writer = Writer(seed, tmp_path)
    starts, load_kw = write_load(writer)
    load = read_input("load", writer.path, timezone=ZONE)
    assert list(load["start_utc"]) == list(starts), writer.choices
    assert load["load_kw"].to_numpy() == pytest.approx(load_kw, abs=1e-4), writer.choices
    assert load["end_utc"].iloc[-1] == starts[-1] + starts.freq


def write_log(writer):
    random, day = np.random.default_rng(0), writer.day
    first = pd.Timestamp(writer.pick(*FIRST_DAYS), tz=ZONE) + pd.Timedelta(hours=6)
    starts = first + pd.to_timedelta(np.arange(30) * 6 * 60 + random.integers(0, 50, 30), "min")
    minutes, kwh = random.integers(20, 55, 30), random.uniform(5, 40, 30).round(2)
    ends = starts + pd.to_timedelta(minutes, "min")
    spelling = writer.pick(
        f"{day} %H:%M", f"{day} %I:%M:%S %p", "%Y-%m-%dT%H:%M%z", f"{day} %H:%M %Z"
    )
    table = pd.DataFrame({"Station": "Bay 1", writer.start: starts.strftime(spelling)})
    if writer.pick("together", "apart") == "apart":
        table[writer.date], table[writer.start] = starts.strftime(day), starts.strftime("%H:%M")
        spelling = "%H:%M"
    lengths = {
        writer.end: ends.strftime(spelling),
        f"{writer.duration} (min)": minutes,
        f"{writer.duration} (h)": minutes / 60,
        f"{writer.duration} (mm:ss)": [f"{count}:00" for count in minutes],
        f"{writer.duration} (hh:mm)": [f"0:{count}" for count in minutes],
        writer.duration: [f"PT{count}M" for count in minutes],
    }
    table[header] = lengths[header := writer.pick(*lengths)]
    unit = writer.pick("kWh", "Wh")
    energies = {writer.energy: kwh * (1 if unit == "kWh" else 1000)}
    if writer.pick("energy", "meter") == "meter":
        meter = 5000 + energies[writer.energy].cumsum()
        energies = {"Meter start": meter - energies[writer.energy], "Meter stop": meter}
    table = table.assign(**energies)
    extra = writer.pick("nothing", "repeats", "total")
    if extra == "repeats":
        table = pd.concat([table, table[20:]])
    if extra == "total" and writer.energy in table:
        total = table[:1].assign(Station="Total", **{writer.energy: table[writer.energy].sum()})
        table = pd.concat([table, total])
    writer.save(writer.with_unit(table[:: writer.pick(1, -1)], list(energies), unit))
    return starts, minutes, kwh


@pytest.mark.parametrize("seed", range(20))
def test_a_log_in_any_shape_is_the_same_log(tmp_path, seed):
    writer = Writer(seed, tmp_path)
    starts, minutes, kwh = write_log(writer)
    log = read_input("sessions", writer.path, timezone=ZONE)
    assert list(log["start_utc"]) == list(starts), writer.choices
    assert log["energy_kwh"].to_numpy() == pytest.approx(kwh), writer.choices
    assert 60 * log["charging_hours"].to_numpy() == pytest.approx(minutes, abs=1e-3), writer.choices
