from bench import routes


def test_a_list_offers_its_tabs_orders_searches_and_filters_but_no_files():
    html = """<form action="/search/"><input name="q"></form> <a href="/other/?a=1"></a> <a href="?export=csv"></a>
        <a href="?sort=2"></a> <a href="/list/?show=all"></a>
        <form><select name="state"><option value=""><option value="open"></select><input type="checkbox" name="late">
        </form> <form method="post"><input name="q"></form>"""
    offered = ["sort=2", "sort=-2", "show=all", "state=open", "late=on"]
    assert routes.Views("/list/", html).found == [f"/list/?{query}" for query in offered]
