from tests.web.scenes import text_of


def test_missing_page_and_unseen_round_look_alike(world):
    client = world.client("LITGRID")

    pages = [client.get(path) for path in (world.published().get_absolute_url(), "/rounds/999999999999999999999/")]

    assert [page.status_code for page in pages] == [404, 404]
    assert text_of(pages[0]) == text_of(pages[1])
    assert "Go to your start page" in text_of(pages[0])


def test_refused_action_says_whose_it_is(world):
    page = world.client("LITGRID").post("/inbox/accept/", {"proposal": f"{world.published().pk}:1"})

    assert page.status_code == 403
    assert "EE-LV is not a border that Litgrid validates" in text_of(page)


def test_expired_form_says_that_the_draft_is_kept(world):
    page = world.client("AST", enforce_csrf_checks=True).post("/inbox/accept/")

    assert "A draft in the editor is kept" in text_of(page)


def test_fault_says_what_to_do_before_a_deadline(world, monkeypatch):
    monkeypatch.setattr("coordination.web.board.build", lambda *arguments: 1 / 0)

    page = world.client("RCC", raise_request_exception=False).get("/board/")

    assert page.status_code == 500
    assert "telephone the calculator" in text_of(page)


def test_unknown_host_gets_a_page_too(world):
    page = world.client("AST").get("/inbox/", headers={"Host": "unknown.invalid"})

    assert (page.status_code, "could not be read" in text_of(page)) == (400, True)
