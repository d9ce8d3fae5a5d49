from tests.support.builders import make_contract


def test_a_customers_salesperson_is_set_kept_and_cleared_by_user_name(api):
    sales, path = api["sales"], f"customers/{make_contract().customer_id}/"
    assert sales.ok("patch", path, {"owner": "sales"})["owner"] == "sales"
    assert sales.ok("patch", path, {"phone": "000-1111"})["owner"] == "sales"
    for name in ("nobody", "viewer"):
        assert sales.send("patch", path, {"owner": name}).status_code == 400
    assert sales.ok("patch", path, {"owner": None})["owner"] is None
