"""Entering and lifting the FCC's orders."""

from typing import Any

from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from registry import maps
from registry.admin.pages import LogAdmin, ReasonForm, page, require
from registry.desk import orders
from registry.desk.order_forms import ORDER_FORMS
from registry.models import Order


@admin.register(Order)
class OrderAdmin(LogAdmin[Order]):
    list_display = ("reference", "type", "subject", "status", "issued_on", "starts_at", "ends_at")
    list_filter = ("type",)
    ordering = ("-pk",)
    search_fields = ("reference", "fcc_id", "serial_number")

    @admin.display()
    def subject(self, order: Order) -> str:
        return f"{order.fcc_id} {order.serial_number}".strip() or f"{order.kind}/{order.record_id}"

    def has_add_permission(self, request: Any) -> bool:
        return bool(request.user.has_perm("registry.add_order"))

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return super().changelist_view(request, {"title": "FCC orders"})

    def add_view(self, request: Any, *args: Any, **options: Any) -> HttpResponse:
        require(request, "add_order")
        if (form_class := ORDER_FORMS.get(request.GET.get("type", ""))) is None:
            return page(request, "order_types", "Enter an FCC order", types=Order.Type.choices)
        data = request.POST if request.method == "POST" else None
        form = form_class(data, initial=request.GET.dict())
        if form.is_valid():
            try:
                order = form.carry_out(request.user)
            except ValidationError as error:
                form.add_error(None, error)
            else:
                messages.success(request, f"{order} was entered. {order.status}.")
                return redirect("admin:registry_order_change", order.pk)
        is_drawn = form_class.type == Order.Type.AREA
        return page(request, "order_form", str(form_class.type.label), form=form, picks=is_drawn)

    def change_view(self, request: Any, object_id: str, *args: Any, **options: Any) -> HttpResponse:
        require(request, "change_order" if request.method == "POST" else "view_order")
        order = get_object_or_404(Order, pk=object_id if object_id.isdecimal() else 0)
        form = ReasonForm(request.POST if request.method == "POST" else None)
        if form.is_valid():
            try:
                orders.lift(order, request.user, form.cleaned_data["reason"])
            except ValidationError as error:
                form.add_error(None, error)
                order.refresh_from_db()
            else:
                messages.success(request, f"{order} was lifted.")
                return redirect(request.path)
        record = orders.record_of(order)
        return page(
            request,
            "order",
            f"FCC order {order}",
            order=order,
            record=record,
            map=maps.record_map([record]) if record else None,
            devices=len(orders.devices_under(order)) if order.key else None,
            form=form,
        )
