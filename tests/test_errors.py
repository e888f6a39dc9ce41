from chargeplan.errors import suggest


def test_the_nearest_choice_is_found_whatever_the_case():
    assert suggest("MAX_KW", ["min_kw", "max_kw"]) == 'Did you mean "max_kw"?'
    assert suggest("hb_houston", ["HB_HOUSTON", "HB_NORTH"]) == 'Did you mean "HB_HOUSTON"?'
