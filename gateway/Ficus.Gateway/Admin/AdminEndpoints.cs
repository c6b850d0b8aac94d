using System.Text.Json.Nodes;
using Ficus.AdminApi.Requests;
using Ficus.AdminApi.Views;
using Ficus.Core.Data;
using Ficus.Core.Stages;
using Ficus.Core.Text;
using Ficus.Gateway.Access;
using Ficus.Gateway.Changes;
using Ficus.Gateway.Clustering;
using Ficus.Gateway.Flags;
using Ficus.Gateway.Reloading;
using Ficus.Gateway.Seams;
using Ficus.Gateway.Snapshots;
using Ficus.Store;
using Microsoft.AspNetCore.Routing;

namespace Ficus.Gateway.Admin;

internal sealed class AdminEndpoints(
    StatusReader status,
    RouteControl control,
    Membership membership,
    DataControl data,
    RouteStore store,
    SnapshotProvider snapshots,
    FileReloader file,
    IServiceProvider gateway
)
{
    public void MapTo(IEndpointRouteBuilder app)
    {
        var api = WithProblems(app.MapGroup("/api/v1"), 400, 401, 403, 503);

        WithProblems(
                app.MapPost("/api/v1/seams/{route}", gateway.GetRequiredService<SeamIntake>().Take),
                400,
                401,
                403,
                404
            )
            .RequireAuthorization(AdminPolicies.AllowApps)
            .WithName("seam")
            .WithSummary(
                "For Ficus.InProcess: takes an app's calls on an in-process route, and gives the route's flag."
            );

        // So that "save the file, then run the command" works without a pause.
        api.AddEndpointFilter(
            async (context, next) =>
            {
                await file.CheckAsync(waitUntilSteady: false);
                return await next(context);
            }
        );
        api.MapGet("/status", status.ReadStatusAsync)
            .WithName("status")
            .WithSummary("Every route with its next step, and what legacy still serves.");
        api.MapGet("/audit", ReadAuditAsync)
            .WithName("audit")
            .WithSummary("Changes, newest first. Page with 'before', an entry's id.");
        api.MapGet("/flags", ExportFlags)
            .WithName("exportFlags")
            .WithSummary("The flags in the feature_management schema.");
        WithProblems(api.MapPut("/flags", ImportFlagsAsync), 409)
            .WithName("importFlags")
            .WithSummary(
                "Sets flags from a feature_management document, sent as the body: all of them, through the gates, or none."
            );

        var route = WithProblems(api.MapGroup("/routes/{route}"), 404);
        route
            .MapGet("", (string route, CancellationToken cancellation) => status.ReadRouteAsync(route, cancellation))
            .WithName("route")
            .WithSummary("One route, as status shows it.");
        route
            .MapGet("/report", (string route, int? window, CancellationToken cancellation) =>
                status.ReadReportAsync(route, window, cancellation)
            )
            .WithName("report")
            .WithSummary("The discrepancy report of the current window, or of an earlier one.");

        var changes = WithProblems(route.MapGroup(""), 409, 412);
        changes
            .MapPost("/shadow", (string route, ChangeRequest? request, AdminUser person) =>
                ChangeAsync(route, new Change.Shadow(), request, person)
            )
            .WithName("shadow")
            .WithSummary("Serves everyone from legacy, and compares the service with it.");
        changes
            .MapPost("/rollout", (string route, RolloutRequest request, AdminUser person) =>
                ChangeAsync(route, request.ToChange(), request, person)
            )
            .WithName("rollout")
            .WithSummary("Flips the flag, or hands it to the guard. Starting a rollout needs shadow evidence.");
        changes
            .MapPost("/pause", (string route, ChangeRequest? request, AdminUser person) =>
                ChangeAsync(route, new Change.Pause(), request, person)
            )
            .WithName("pause")
            .WithSummary("Keeps an automatic rollout at its step. The guard still watches it.");
        changes
            .MapPost("/resume", (string route, ChangeRequest? request, AdminUser person) =>
                ChangeAsync(route, new Change.Resume(), request, person)
            )
            .WithName("resume")
            .WithSummary("Lets a paused rollout go on.");
        changes
            .MapPost("/approve", (string route, ChangeRequest? request, AdminUser person) =>
                ChangeAsync(route, new Change.Approve(), request, person)
            )
            .WithName("approve")
            .WithSummary("Takes an automatic rollout to its next step. Needs force unless it is waiting for approval.");
        changes
            .MapPost("/rollback", (string route, ChangeRequest? request, AdminUser person) =>
                ChangeAsync(route, new Change.Rollback(), request, person)
            )
            .WithName("rollback")
            .WithSummary("Sends all of the route's traffic back to legacy. Never gated.");
        changes
            .MapPost("/decommission", (string route, DecommissionRequest? request, AdminUser person) =>
                ChangeAsync(route, new Change.Decommission(request?.Gone == true), request, person)
            )
            .WithName("decommission")
            .WithSummary("Ends the route's legacy path for good. Needs the quiet period.");
        changes
            .MapPost("/reset", (string route, ChangeRequest? request, AdminUser person) =>
                ChangeAsync(route, new Change.ResetEvidence(), request, person)
            )
            .WithName("reset")
            .WithSummary("Starts a new evidence window, and keeps the old one.");

        ActivatorUtilities.CreateInstance<ReviewEndpoints>(gateway).MapTo(route);
        ActivatorUtilities.CreateInstance<InsightEndpoints>(gateway).MapTo(api, route);
        ActivatorUtilities.CreateInstance<LayerEndpoints>(gateway).MapTo(api);

        var set = WithProblems(api.MapGroup("/data/{set}"), 404);
        set.MapGet("", (string set) => data.ReadAsync(set))
            .WithName("data")
            .WithSummary("A data set's stage, progress and last verify.");
        foreach (var action in Enum.GetValues<DataAction>())
        {
            WithProblems(
                    set.MapPost($"/{FicusJson.Name(action)}", (string set, DataRequest? request, AdminUser person) =>
                        ChangeAsync(set, action, request ?? new(), person)
                    ),
                    409,
                    412
                )
                .WithName($"data{action}")
                .WithSummary(
                    $"Asks for a {FicusJson.Name(action)}. A worker carries it out; read the data set until its task, or its verify, is gone."
                );
        }
    }

    private static T WithProblems<T>(T endpoints, params int[] statuses)
        where T : IEndpointConventionBuilder =>
        endpoints.WithMetadata([
            .. statuses.Select(status => new ProducesResponseTypeMetadata(
                status,
                typeof(ProblemView),
                ["application/problem+json"]
            )),
        ]);

    private async Task<ChangeView> ChangeAsync(string route, Change change, ChangeRequest? request, AdminUser person)
    {
        var outcome = await control.ChangeAsync(route, change, request.ToTerms(person));
        return outcome.ToView(await membership.PropagateAsync());
    }

    private Task<DataView> ChangeAsync(string set, DataAction action, DataRequest request, AdminUser person) =>
        data.ChangeAsync(set, action, request, request.ToTerms(person));

    private async Task<AuditView> ReadAuditAsync(
        CancellationToken cancellation,
        string? route = null,
        long? before = null,
        int limit = 100
    )
    {
        if (limit is < 1 or > AuditView.MaxPageSize)
        {
            throw new BadHttpRequestException($"The limit is from 1 to {AuditView.MaxPageSize}.");
        }

        // A route or a data set that has left the file still has its history.
        var isKnown =
            route is null
            || route.StartsWith(DataState.Subject(""), StringComparison.OrdinalIgnoreCase)
            || snapshots.States!.Any(state => state.Name.Equals(route, StringComparison.OrdinalIgnoreCase));
        return new(
            await store.ReadAuditAsync(
                isKnown ? route : snapshots.Current.Find(route!).Name,
                before,
                limit,
                cancellation
            )
        );
    }

    private JsonObject ExportFlags() => FlagDocuments.Export(FlaggedRoutes().Values);

    /// <summary>The routes that have a flag, which are those with a service, by their names in the file.</summary>
    private Dictionary<string, RouteState> FlaggedRoutes() =>
        snapshots
            .Current.Routes.Values.Where(route => route.Config.Service is not null)
            .ToDictionary(route => route.Name, route => route.State, StringComparer.OrdinalIgnoreCase);

    private async Task<ImportView> ImportFlagsAsync(
        Stream body,
        AdminUser person,
        string? actor = null,
        string? reason = null,
        bool force = false
    )
    {
        var terms = new ChangeRequest
        {
            Actor = actor,
            Reason = reason,
            Force = force,
        }.ToTerms(person);
        using var document = new MemoryStream();
        await body.CopyToAsync(document);
        var (changes, ignored) = await FlagDocuments.ImportAsync(document.ToArray(), FlaggedRoutes());
        var outcomes = await control.ChangeAsync(changes, terms);
        var behind = await membership.PropagateAsync();
        return new([.. outcomes.Select(outcome => outcome.ToView(behind)).Where(change => change.Changed)], ignored);
    }
}
