from collections.abc import Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import CommandError, CommandParser

from availability.asking import Question, Reply, ask
from availability.site_tables import Site, SitesCommand
from registry.certification import parse_device_type
from registry.forms.fields import MomentField
from registry.reading.coordinates import Place, format_place
from registry.reading.text import ReadError
from whitespace.answers import Channel
from whitespace.bands import edges_mhz
from whitespace.devices import DeviceType
from whitespace.explanations import explain
from whitespace.rulesets import RULESET_NAMES


class Command(SitesCommand):
    help = "Free channels, for LAT LON or a table of lat, lon, device and height_m."
    required_columns = ("lat", "lon", "device")
    added_columns = ("haat_m", "channels", "refused")
    unreadable = ("", "", "bad_input")

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--device", help="fixed (the default, given a height) or mode_2")
        parser.add_argument("--at", help="an ISO 8601 time; UTC unless it names an offset")
        parser.add_argument("--ruleset", choices=RULESET_NAMES, default="")

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            options["at"] = MomentField(required=False).clean(options["at"])
        except ValidationError as error:
            raise CommandError(f"--at: {error.messages[0]}") from error
        super().handle(*args, **options)

    def describe(self, place: Place, height_m: float | None, options: dict[str, Any]) -> None:
        device_type = _device_type(options["device"] or ("mode_2" if height_m is None else "fixed"))
        if device_type is DeviceType.FIXED and height_m is None:
            raise ReadError("A fixed device needs --height.")
        reply = self._ask(place, device_type, height_m or 0, options)
        state, write = reply.snapshot.state, self.stdout.write
        what = (
            f"Fixed device {height_m:g} m up"
            if device_type is DeviceType.FIXED
            else "Mode II device"
        )
        write(
            f"{what} at {format_place(place)}"
            + (f", HAAT {reply.haat.haat_m:.1f} m" if reply.haat else "")
        )
        dated = (
            "invented demo data"
            if state.is_demo
            else f"data of {state.data_date or 'unknown date'}"
        )
        write(f"{reply.ruleset.name}, revision {state.revision}, {dated}\n\n")
        if refusal := reply.answer.refusal:
            write(f"No channels ({refusal.code}, {refusal.rule}): {refusal.message}")
            return
        write("Channel      MHz  EIRP    Why")
        self._write_channels(reply.answer.channels)
        for at, channels in reply.answer.changes:
            write(f"\nFrom {at:%Y-%m-%d %H:%M} UTC:")
            self._write_channels(channels)

    def compute(self, site: Site, options: dict[str, Any]) -> Sequence[str]:
        place, device_type = site.place(), _device_type(site.text("device"))
        height_m = site.height_m() if device_type is DeviceType.FIXED else 0
        reply = self._ask(place, device_type, height_m, options)
        return (
            f"{reply.haat.haat_m:.3f}" if reply.haat else "",
            " ".join(f"{number}:{dbm:g}" for number, dbm in reply.answer.eirp_dbm.items()),
            reply.answer.refusal.code if reply.answer.refusal else "",
        )

    def _ask(
        self, place: Place, device_type: DeviceType, height_m: float, options: dict[str, Any]
    ) -> Reply:
        reply = ask(
            Question(*place, device_type, height_m, at=options["at"], ruleset=options["ruleset"])
        )
        for warning in reply.warnings:
            self.warn_once(warning)
        return reply

    def _write_channels(self, channels: list[Channel]) -> None:
        for number, limits, reasons in channels:
            power = f"{limits.eirp_dbm:g} dBm" if limits else "closed"
            start = f"{number:7}  {'{}-{}'.format(*edges_mhz(number)):>7}  {power:6}  "
            why = [f"{reason.rule}: {explain(reason)}" for reason in reasons]
            self.stdout.write((start + f"\n{' ' * len(start)}".join(why)).rstrip())


def _device_type(text: str) -> DeviceType:
    device_type = DeviceType(parse_device_type(text))
    if device_type is DeviceType.MODE_1:
        raise ReadError("A Mode I device asks through its master. Give fixed or mode_2.")
    return device_type
