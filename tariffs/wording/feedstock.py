from tariffs.text import Text

FUELS = {
    "lng": Text("LNG", "LNG"),
    "lpg": Text("LPG", "LPG"),
    "propane": Text("プロパン", "propane"),
    "butane": Text("ブタン", "butane"),
}

STEPS = {
    "price_per_ton": Text("トン当たり平均価格", "Average price per ton"),
    **{
        f"price_per_ton_{fuel}": Text(f"トン当たり{name.ja}平均価格", f"Average price per ton of {name.en}")
        for fuel, name in FUELS.items()
    },
    "average_price": Text("平均原料価格", "Average feedstock price"),
    "capped_average_price": Text("平均原料価格（上限適用後）", "Average feedstock price, capped"),
    "price_change": Text("原料価格変動額", "Change in the feedstock price"),
    "no_adjustment": Text("調整を行わない範囲内の変動額", "Change within the range without adjustment"),
    "adjustment_before_tax": Text("単位料金の調整額（税抜）", "Adjustment of the unit price before tax"),
    "unit_adjustment": Text("単位料金の調整額", "Adjustment of the unit price"),
    "unit_price": Text("調整単位料金", "Adjusted unit price"),
}
