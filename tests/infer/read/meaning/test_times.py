import networkx as nx
import numpy as np
import pandas as pd
import pytest

import infer
from infer.read.network.snapshots import read_series
from infer.read.options import Reading

MONTHS = pd.date_range("2023-09-01", periods=6, freq="MS")
DEGREE, LOAD = np.arange(120) % 5 + 1, np.linspace(0, 1, 120)


def long_table(times):
    return pd.concat(pd.DataFrame({"time": t, "degree": DEGREE, "load": LOAD + i}) for i, t in enumerate(times))


def next_time(data, **options):
    result = infer.forecast(data, feature="load", model="empirical", horizon=1, **options)
    assert len(result.history) == 6
    return result.forecast[0].time


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (MONTHS.strftime("%Y%m").astype(int), "2024-03-01"),
        (range(20240126, 20240132), "2024-02-01"),
        ([f"{2022 + i // 4}Q{i % 4 + 1}" for i in range(6)], "2023-07-01"),
        ([f"{year}-{year - 1999:02}" for year in range(2002, 2008)], 2008),
        (pd.date_range("2024-01-01", periods=6, freq="100ms"), "2024-01-01T00:00:00.600000"),
        (range(202310, 202316), 202316),
        (MONTHS.strftime("%m.%Y"), "2024-03-01"),
        ([2023.07, 2023.08, 2023.09, 2023.1, 2023.11, 2023.12], "2024-01-01"),
        ([202350, 202351, 202352, 202401, 202402, 202403], "2024-01-22"),
        ([2020.25 + i / 4 for i in range(6)], 2021.75),
    ],
)
def test_spellings_of_a_time(times, expected):
    assert next_time(long_table(times)) == expected


@pytest.mark.parametrize(
    "title", ["X%Y.%m", "load_%Y-%m", "%Y-%m_load", "%b %Y", "%Y-%m (est)", "%Y-%m*", "load_%Y_%m", "%b_%Y"]
)
def test_titles_of_a_wide_table(title):
    table = {"degree": DEGREE} | {month.strftime(title): LOAD + i for i, month in enumerate(MONTHS)}
    assert next_time(table) == "2024-03-01"


def test_a_series_may_have_a_digit_in_its_name():
    table = {"degree": DEGREE} | {f"{name}_{2000 + i}": LOAD + i for name in ("co2", "pm25") for i in range(6)}
    assert infer.forecast(table, feature="co2", model="empirical").forecast[0].time == 2006


def test_a_month_is_not_read_without_its_year():
    table = long_table(MONTHS)
    with pytest.raises(infer.InputError, match="'month', 'year'"):
        next_time(table.assign(year=table.time.dt.year, month=table.time.dt.month).drop(columns="time"))


def test_edges_follow_the_column_of_times_that_was_named():
    graphs = [nx.gnm_random_graph(120, 300 - 40 * wave, seed=wave) for wave in range(6)]
    edges = pd.concat(nx.to_pandas_edgelist(graph).assign(wave=wave) for wave, graph in enumerate(graphs))
    nodes = long_table(range(6)).rename(columns={"time": "wave"}).drop(columns="degree").reset_index(names="id")
    table = infer.forecast(nodes, time="wave", edges=edges, model="empirical", horizon=0, threshold=99).table
    assert list(table.S_simulated) == [max(map(len, nx.connected_components(graph))) / 120 for graph in graphs]


def read(data, feature="load", options=None, **time_options):
    """The time of the snapshot whose loads start at 0, then at 1, and so on; and the notices."""
    reading = Reading(options or {})
    series = read_series(data, reading, {"feature": feature, **time_options})
    times = [snapshot.time for snapshot in sorted(series.snapshots, key=lambda snapshot: snapshot.value.min())]
    return list(pd.to_datetime(times, unit="D").round("s")) if series.has_dates else times, " ".join(reading.notices)


def shuffled(times):
    return long_table(times).sample(frac=1, random_state=0)


OF_MONTHS = [
    "%b-%y",
    "%b %y",
    "%b'%y",
    "%b%y",
    "%y-%b",
    "%B %Y",
    "%Y-%b",
    "%Y %B",
    "%Ym%-m",
    "%YM%m",
    "%Y-%-m",
    "%Y/%m",
]
OF_MONTHS += ["%m/%Y", "%m.%y", "%m/%y", "%y.%m", "%y%m", "%m%y", "%m%Y", "%d%m%Y", "%m%d%Y", "%y%m%d", "%Y年%-m月"]
OF_MONTHS += ["%d%b%Y", "%d-%b-%y", "%a, %d %b %Y", "%B %-dst, %Y", "%d%b%Y:%H:%M:%S", "%Y%m%d%H%M", "%Y%j"]


@pytest.mark.parametrize("spelling", OF_MONTHS)
def test_months_across_a_new_year_in_every_layout(spelling, tmp_path):
    labels = list(MONTHS.strftime(spelling))
    assert read(shuffled(labels))[0] == list(MONTHS)
    for title in ("{}", "load_{}", "{} load")[: 2 if spelling in ("%y%m", "%m%y") else 3]:
        columns = {title.format(labels[i]): LOAD + i for i in (3, 0, 5, 1, 4, 2)}
        assert read({"degree": DEGREE} | columns)[0] == list(MONTHS), title


@pytest.mark.parametrize("spelling", ["%d%m%Y", "%m.%y", "%y.%m", "%m%y", "%m%Y"])
def test_numbers_that_have_lost_their_zeros(spelling):
    months = pd.date_range("2019-09-01", periods=6, freq="MS")
    assert read(shuffled(pd.to_numeric(months.strftime(spelling))))[0] == list(months)


@pytest.mark.parametrize("spelling", ["%b-%y", "%B_%Y", "%Ym%-m", "%Y_%m", "%d%m%Y", "%Y%m%dT%H%M"])
def test_times_in_the_names_of_files(spelling, tmp_path):
    for i, month in enumerate(MONTHS):
        long_table([0]).drop(columns="time").assign(load=LOAD + i).to_csv(tmp_path / f"grid_{month:{spelling}}.csv")
    assert read(sorted(tmp_path.iterdir()))[0] == list(MONTHS)


@pytest.mark.parametrize(
    ("labels", "start", "frequency"),
    [
        (["Q3 23", "Q4 23", "Q1 24"], "2023-07-01", "QS"),
        (["3Q23", "4Q23", "1Q24"], "2023-07-01", "QS"),
        ([20233, 20234, 20241, 20242], "2023-07-01", "QS"),
        ([2023.3, 2023.4, 2024.1, 2024.2], "2023-07-01", "QS"),
        (["2023-3", "2023-4", "2024-1"], "2023-07-01", "QS"),
        (["2022H2", "2023H1", "2023H2"], "2022-07-01", "6MS"),
        (["2020w52", "2020w53", "2021w1"], "2020-12-21", "7D"),
        (["Week 52 2023", "Week 1 2024", "Week 2 2024"], "2023-12-25", "7D"),
        ([202351, 202352, 202401, 202402, 202404], "2023-12-18", [0, 7, 14, 21, 35]),
        (["Okt 2023", "Nov 2023", "Dez 2023"], "2023-10-01", "MS"),
        (["Dec-22", "Jan-23", "Feb-23", "Dec-23"], "2022-12-01", [0, 31, 62, 365]),
        (["Jan-30", "Jan-31", "Feb-01"], "2000-01-30", "D"),
        (["15/11/23", "15/12/23", "15/01/24"], "2023-11-15", [0, 30, 61]),
        (["98/11/15", "98/12/15", "99/01/15"], "1998-11-15", [0, 30, 61]),
        ([45231, 45261, 45292, 45323], "2023-11-01", "MS"),
    ],
)
def test_other_periods(labels, start, frequency):
    if isinstance(frequency, str):
        expected = pd.date_range(start, periods=len(labels), freq=frequency)
    else:
        expected = pd.Timestamp(start) + pd.to_timedelta(frequency, unit="D")
    assert read(shuffled(labels))[0] == list(expected)


@pytest.mark.parametrize(
    "numbers",
    [
        [1901, 1911, 2001, 2011],
        [2001, 2003, 2004, 2010],
        [1.25, 2.25, 3.25],
        [0.5, 1.25, 10.11, 12.01],
        [1000, 1010, 1020, 1100],
        [100, 1000, 10_000, 100_000],
        [2020.1, 2020.2, 2020.3],
        [-2, -1, 0],
    ],
)
def test_plain_numbers_stay_numbers(numbers):
    assert read(shuffled(numbers)) == (numbers, "")


@pytest.mark.parametrize("labels", [["2020/2021", "2021/2022"], ["FY2020-21", "FY2021-22"], ["FY2020", "FY2021"]])
def test_a_span_of_years_is_its_first(labels):
    assert read(shuffled(labels))[0] == [2020, 2021]


@pytest.mark.parametrize(
    ("labels", "asked", "answer", "first"),
    [
        (
            ["23/11/15", "23/12/15", "24/01/15"],
            "dates='year-first'",
            {"options": {"dates": "year-first"}},
            "2023-11-15",
        ),
        (["01022024", "01032024", "01042024"], "'month-day-year'", {"time_format": "month-day-year"}, "2024-01-02"),
        (["Jan-01", "Jan-02", "Jan-03"], "'month-year'.*'month-day'", {"time_format": "month-year"}, "2001-01-01"),
        ([10.23, 12.23, 1.24, 4.24], "'number'.*'month-year'", {"time_format": "month-year"}, "2023-10-01"),
        (["5 of 11, 23", "6 of 12, 23"], "time_format", {"time_format": "%d of %m, %y"}, "2023-11-05"),
    ],
)
def test_times_with_two_readings_get_a_question_whose_flag_works(labels, asked, answer, first):
    with pytest.raises(infer.InputError, match=asked):
        read(shuffled(labels))
    assert read(shuffled(labels), **answer)[0][0] == pd.Timestamp(first)


def test_serial_dates_are_dates_by_their_title_and_otherwise_get_a_notice():
    table, days = shuffled([45231, 45232, 45233]), list(pd.date_range("2023-11-01", periods=3))
    times, notices = read(table)
    assert times == [45231, 45232, 45233] and "time_format='excel'" in notices
    assert read(table, time_format="excel")[0] == read(table.rename(columns={"time": "date"}))[0] == days


@pytest.mark.parametrize("levels", [["time", "id"], ["id", "time"]])
def test_the_merged_cells_of_an_index(levels, tmp_path):
    table = long_table(MONTHS.strftime("%Y-%m-%d")).reset_index(names="id")
    table.set_index(levels).sort_index().to_excel(tmp_path / "merged.xlsx")
    times, notices = read(tmp_path / "merged.xlsx")
    assert times == list(MONTHS) and "gives each label once" in notices


def test_a_stray_empty_time_is_refused():
    table = long_table(["2024-01-01", "2024-01-02"]).reset_index(drop=True)
    table.loc[7, "time"] = ""
    with pytest.raises(infer.InputError, match="row 7: the empty cell is no time"):
        read(table)


def test_a_title_that_is_not_read_as_a_snapshot_is_named():
    columns = {title: LOAD + i for i, title in enumerate(["Jan-23", "Feb-23", "Mar-23", "23rd month"])}
    assert "'23rd month' were not read" in read({"degree": DEGREE} | columns)[1]


def test_an_origin_may_be_spelled_as_the_times_are():
    table = long_table(MONTHS.strftime("%b-%y"))
    assert infer.forecast(table, model="empirical", horizon=0, origin="Jan-24").origin == "2024-01-01"
