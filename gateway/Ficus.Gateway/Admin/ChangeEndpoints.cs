using Ficus.AdminApi.Requests;
using Ficus.AdminApi.Views;
using Ficus.Core.Stages;
using Ficus.Gateway.Access;
using Ficus.Gateway.Changes;
using Ficus.Gateway.Clustering;
using Microsoft.AspNetCore.Routing;

namespace Ficus.Gateway.Admin;

/// <summary>The requests that change a route's stage or flag.</summary>
internal sealed class ChangeEndpoints(RouteControl control, Membership membership)
{
    public void MapTo(RouteGroupBuilder route)
    {
        var changes = route.MapGroup("").WithProblems(409, 412);
        Map(changes, "shadow", new Change.Shadow(), "Serves everyone from legacy, and compares the service with it.");
        changes
            .MapPost("/rollout", (string route, RolloutRequest request, AdminUser user) =>
                ChangeAsync(route, request.ToChange(), request, user)
            )
            .WithName("rollout")
            .WithSummary("Flips the flag, or hands it to the guard. Starting a rollout needs shadow evidence.");
        Map(
            changes,
            "pause",
            new Change.Pause(),
            "Keeps an automatic rollout at its step. The guard still watches it."
        );
        Map(changes, "resume", new Change.Resume(), "Lets a paused rollout go on.");
        Map(
            changes,
            "approve",
            new Change.Approve(),
            "Takes an automatic rollout to its next step. Needs force unless it is waiting for approval."
        );
        Map(
            changes,
            "rollback",
            new Change.Rollback(),
            "Sends all of the route's traffic back to legacy. Never gated."
        );
        changes
            .MapPost("/decommission", (string route, DecommissionRequest? request, AdminUser user) =>
                ChangeAsync(route, new Change.Decommission(request?.Gone == true), request, user)
            )
            .WithName("decommission")
            .WithSummary("Ends the route's legacy path for good. Needs the quiet period.");
        Map(changes, "reset", new Change.ResetEvidence(), "Starts a new evidence window, and keeps the old one.");
    }

    /// <summary>Maps a change that takes no arguments of its own.</summary>
    private void Map(RouteGroupBuilder changes, string name, Change change, string summary) =>
        changes
            .MapPost($"/{name}", (string route, ChangeRequest? request, AdminUser user) =>
                ChangeAsync(route, change, request, user)
            )
            .WithName(name)
            .WithSummary(summary);

    private async Task<ChangeView> ChangeAsync(string route, Change change, ChangeRequest? request, AdminUser user)
    {
        var outcome = await control.ChangeAsync(route, change, request.ToTerms(user));
        return outcome.ToView(await membership.PropagateAsync());
    }
}
