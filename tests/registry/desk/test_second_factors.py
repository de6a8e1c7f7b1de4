from allauth.mfa.models import Authenticator

PAGES = "/admin/mfa/authenticator/"


def test_a_superuser_can_remove_a_second_factor_but_neither_read_nor_set_one(admin_client, owner):
    factor = Authenticator.objects.create(user=owner.user, type="totp", data={"secret": "HUSH"})
    shown = admin_client.get(f"{PAGES}{factor.pk}/change/").text
    assert (owner.user.email in shown, "HUSH" in shown) == (True, False)
    for path in ("add/", f"{factor.pk}/change/"):
        assert admin_client.post(PAGES + path, {"type": "totp", "data": "{}"}).status_code == 403
    admin_client.post(f"{PAGES}{factor.pk}/delete/", {"post": "yes"})
    assert not Authenticator.objects.exists()
