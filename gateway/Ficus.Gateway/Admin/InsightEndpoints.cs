using Ficus.AdminApi.Views;
using Ficus.Core.Evidence;
using Ficus.Core.Gating;
using Ficus.Core.Text;
using Ficus.Gateway.Snapshots;
using Ficus.Store;
using Microsoft.AspNetCore.Routing;

namespace Ficus.Gateway.Admin;

/// <summary>Questions about routes that change nothing.</summary>
internal sealed class InsightEndpoints(
    HistoryStore history,
    EvidenceStore evidence,
    StatusReader status,
    SnapshotProvider snapshots,
    TimeProvider time
)
{
    public void MapTo(RouteGroupBuilder api, RouteGroupBuilder route)
    {
        api.MapGet("/history", (CancellationToken cancellation, string range = "1h") =>
                ReadHistoryAsync(HistoryDelta.Everything, range, cancellation)
            )
            .WithName("history")
            .WithSummary("All traffic over time, by side.");
        route
            .MapGet("/history", (string route, CancellationToken cancellation, string range = "1h") =>
                ReadHistoryAsync(snapshots.Current.Find(route).Name, range, cancellation)
            )
            .WithName("routeHistory")
            .WithSummary("The route's traffic, errors and latency over time, by side.");
        route.MapGet("/gates", ReadGatesAsync).WithName("gates").WithSummary("The route's gates as checklists.");
        route
            .MapGet("/callers", async (string route, CancellationToken cancellation) =>
                new CallersView(await evidence.ReadCallersAsync(snapshots.Current.Find(route).Name, cancellation))
            )
            .WithName("callers")
            .WithSummary("Who has reached legacy on the route while it was at 100 % or had no service.");
        route
            .MapGet("/side", (string route, string user, string[]? group) =>
                SideExplainer.ExplainAsync(snapshots.Current, snapshots.Current.Find(route), user, group ?? [])
            )
            .WithName("side")
            .WithSummary("Which side a user gets, and why.");
    }

    private async Task<HistoryView> ReadHistoryAsync(string route, string range, CancellationToken cancellation)
    {
        var span = Durations.Parse(range) ?? TimeSpan.Zero;
        var now = time.GetUtcNow();
        var resolution = HistoryResolution.All.FirstOrDefault(resolution =>
            span > TimeSpan.Zero && span <= resolution.Kept
        )
            ?? throw new BadHttpRequestException(
                $"The range is a duration such as 15m or 24h, up to {Durations.Format(HistoryResolution.All[^1].Kept)}."
            );
        var points = await history.ReadAsync(route, resolution, now - span, cancellation);
        return new(
            now - span,
            now,
            resolution.Seconds,
            [
                .. points
                    .OrderBy(point => point.Key)
                    .Select(point => new PointView(
                        DateTimeOffset.FromUnixTimeSeconds(point.Key),
                        SidePointView.Of(point.Value.Legacy),
                        SidePointView.Of(point.Value.Service)
                    )),
            ]
        );
    }

    private async Task<GatesView> ReadGatesAsync(string route, CancellationToken cancellation)
    {
        var (live, seen) = await status.ReadEvidenceAsync(route, cancellation);
        var config = live.Config;
        var state = live.State;
        return new(
            Checklists.ForRollout(state, config, seen, time.GetUtcNow()),
            Checklists.ForDecommission(state, config, seen, time.GetUtcNow()),
            config.Gates.QuietPeriod.TotalSeconds,
            [.. config.Canary.Steps.Select(step => step.Percent)]
        );
    }
}
