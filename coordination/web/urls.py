from django.urls import path

from coordination.web.editing import Mode
from coordination.web.views import answers, board, deadlines, display, editor, history, inbox, limits, rounds, steering

app_name = "web"
urlpatterns = [
    path("", inbox.home, name="home"),
    path("display/", display.choose, name="display"),
    path("inbox/", inbox.inbox, name="inbox"),
    path("inbox/accept/", answers.accept, name="accept"),
    path("board/", board.day_board, name="board"),
    path("board/calculate/", steering.calculate, name="calculate"),
    path("board/publish/", steering.publish, name="publish"),
    path("board/close/", steering.close, name="close"),
    path("history/", history.history_page, name="history"),
    path("rounds/<int:round_id>/", rounds.round_page, name="round"),
    path("rounds/<int:round_id>/compare/", rounds.compare, name="compare"),
    *(path(f"rounds/<int:round_id>/{mode}/", editor.editor, {"mode": mode}, name=mode.value) for mode in Mode),
    path("rounds/<int:round_id>/editor/preview/", editor.preview, name="preview"),
    path("rounds/<int:round_id>/editor/paste/", editor.paste, name="paste"),
    path("rounds/<int:round_id>/withdraw/", answers.withdraw, name="withdraw"),
    path("rounds/<int:round_id>/approve/", answers.approve, name="approve"),
    path("rounds/<int:round_id>/fallback/", steering.fallback, name="fallback"),
    path("rounds/<int:round_id>/extend/", deadlines.extend, name="extend"),
    path("rounds/<int:round_id>/reopen/", deadlines.reopen, name="reopen"),
    path("rounds/<int:round_id>/requests/<int:request_id>/", deadlines.decide, name="decide"),
    path("rounds/<int:round_id>/requests/<int:request_id>/grant/", deadlines.grant, name="grant"),
    path("standing-limits/", limits.limit_list, name="limits"),
    path("standing-limits/new/", limits.enter, name="enter-limit"),
    path("standing-limits/<int:limit_id>/withdraw/", limits.withdraw, name="withdraw-limit"),
    path("standing-limits/<int:limit_id>/approve/", limits.approve, name="approve-limit"),
]
