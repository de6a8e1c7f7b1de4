"""A small CDBS, laid out by the FCC's own table definitions."""

from tests.registry.imports.made_files import NORTHWARD, dump
from tests.shared_data import shared


def cdbs_texts():
    """K001 has applied for a licence on 21, K002 is licensed on 30, and K003 has only a permit."""
    lines = shared("stations/cdbs_table_defs.dat").read_text().splitlines()

    def table(name, rows):
        columns = lines[lines.index(name) + 1].split("|")
        assert all(set(row) <= set(columns) for row in rows)
        return dump([row.get(column, "") for column in columns] for row in rows)

    def engineering(facility_id, application_id, channel, record="C", status="LIC"):
        return {
            "facility_id": facility_id,
            "application_id": application_id,
            "vsd_service": "DT",
            "station_channel": channel,
            "eng_record_type": record,
            "tv_dom_status": status,
            "lat_deg": 38,
            "lat_min": 30,
            "lat_sec": 0,
            "lat_dir": "N",
            "lon_deg": 98,
            "lon_min": 30,
            "lon_sec": 0,
            "lon_dir": "W",
            "effective_erp": 12.5,
            "rcamsl_horiz_mtr": 700,
            "antenna_id": 77,
            "ant_rotation": 180,
            "last_change_date": "03/04/2014",
        }

    facility = {"fac_country": "US", "fac_status": "LICEN", "comm_state": "KS"}
    tables = {
        "facility": [facility | {"facility_id": n, "fac_callsign": f"K00{n}"} for n in (1, 2, 3)],
        "tv_eng_data": [
            *(engineering(1, 10, 20), engineering(1, 11, 21, "P", "APP")),
            *(engineering(2, 20, 30), engineering(2, 21, 31, "P", "APP")),
            *(engineering(2, 22, 32, "A"), engineering(3, 30, 40, status="CP")),
        ],
        "application": [
            {"application_id": 11, "file_prefix": "BLCDT"},
            {"application_id": 21, "file_prefix": "BPCDT"},
        ],
        "ant_pattern": [
            {"antenna_id": 77, "azimuth": azimuth, "field_value": field}
            for azimuth, field in NORTHWARD.items()
        ],
    }
    return {f"{name}.dat": table(name, rows) for name, rows in tables.items()}
