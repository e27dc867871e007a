"""The routes of the round and the region."""

from django.urls import include, path

from coordination.api.endpoints import after_close, borders, proposals, receipts, responses, rounds, standing_limits

_of_a_round = [
    path("", rounds.OneRound.as_view(), name="round"),
    path("close/", rounds.Close.as_view(), name="round-close"),
    path("extend/", rounds.Extend.as_view(), name="round-extend"),
    path("reopen/", rounds.Reopen.as_view(), name="round-reopen"),
    path("outcomes/", rounds.Outcomes.as_view(), name="round-outcomes"),
    path("proposals/", proposals.Proposals.as_view(), name="round-proposals"),
    path("proposals/<int:revision>/", proposals.Revision.as_view(), name="round-proposal"),
    path("responses/", responses.Responses.as_view(), name="round-responses"),
    path("responses/withdraw/", responses.Withdraw.as_view(), name="response-withdraw"),
    path("responses/<int:response_id>/approve/", responses.Approve.as_view(), name="response-approve"),
    path("preview/", responses.Preview.as_view(), name="round-preview"),
    path("requests/", after_close.Requests.as_view(), name="round-requests"),
    path("requests/<int:request_id>/grant/", after_close.Grant.as_view(), name="request-grant"),
    path("requests/<int:request_id>/decline/", after_close.Decline.as_view(), name="request-decline"),
    path("curtailments/", after_close.Curtailments.as_view(), name="round-curtailments"),
    path("receipts/", receipts.RoundReceipts.as_view(), name="round-receipts"),
]

_of_a_standing_limit = [
    path("", standing_limits.OneStandingLimit.as_view(), name="standing-limit"),
    path("withdraw/", standing_limits.Withdraw.as_view(), name="standing-limit-withdraw"),
    path("approve/", standing_limits.Approve.as_view(), name="standing-limit-approve"),
]

urlpatterns = [
    path("borders/", borders.Borders.as_view(), name="borders"),
    path("rounds/", rounds.Rounds.as_view(), name="rounds"),
    path("rounds/<int:round_id>/", include(_of_a_round)),
    path("reductions/<int:reduction_id>/addenda/", responses.Addenda.as_view(), name="reduction-addenda"),
    path("standing-limits/", standing_limits.StandingLimits.as_view(), name="standing-limits"),
    path("standing-limits/<int:limit_id>/", include(_of_a_standing_limit)),
    path("receipts/<int:sequence>/", receipts.OneReceipt.as_view(), name="receipt"),
]
