using Ficus.Core.Data;
using Ficus.Core.Evidence;
using Ficus.Core.Gating;
using Ficus.Core.Matching;
using Ficus.Core.Stages;
using Ficus.Core.Statistics;
using Ficus.Gateway.Backends;
using Ficus.Gateway.Rollouts;

namespace Ficus.Gateway.Admin;

// These records are the JSON of the admin API and of the CLI's --json. Add to them; never rename or remove.

/// <summary>Every route and data set, what legacy serves outside the routes, and the state of the file.</summary>
internal sealed record StatusView(
    IReadOnlyList<RouteView> Routes,
    IReadOnlyList<DataView> Data,
    UnmatchedView Unmatched,
    FileStatus File,
    IReadOnlyList<ReplicaView> Replicas,
    WebhookView? Webhook,
    DateTimeOffset Now,
    IReadOnlyList<BackendView> Backends,
    IReadOnlyList<string> Troubles
);

/// <summary>Legacy or a service, as this replica sees it.</summary>
internal sealed record BackendView(
    string Name,
    IReadOnlyList<InstanceView> Instances,
    bool CircuitOpen,
    int InFlight,
    string? LookupFailure
)
{
    public static BackendView Of(LiveBackend backend) =>
        new(
            backend.Config.Name,
            [
                .. backend.Instances.Select(instance => new InstanceView(
                    instance.Prefix,
                    instance.IsHealthy,
                    instance.Trouble
                )),
            ],
            backend.Breaker?.IsOpen == true,
            backend.InFlight,
            backend.Watch?.Failure
        );

    public IEnumerable<string> Troubles() =>
        new[]
        {
            CircuitOpen ? "The circuit is open." : null,
            LookupFailure,
            Instances
                .Where(instance => !instance.Healthy)
                .Select(instance => $"{instance.Address} ({instance.Trouble})")
                .ToList()
                is [_, ..] down
                ? $"{down.Count} of {Instances.Count} down: {string.Join(", ", down.Take(5))}"
                : null,
        }
            .OfType<string>()
            .Select(trouble => $"{Name}: {trouble}");
}

internal sealed record InstanceView(string Address, bool Healthy, string? Trouble);

internal sealed record RouteView(
    string Name,
    Stage Stage,
    double Percent,
    string? Service,
    bool Gone,
    long Version,
    Flag Flag,
    WindowView Window,
    Traffic Traffic,
    NextStep? Next,
    RolloutView Rollout,
    IReadOnlyList<string> Paths,
    IReadOnlyList<string> Methods,
    string? Data
);

/// <summary>
/// A data set. Pending counts log entries still to apply. The lag is how far the copy may be behind, and is null while there
/// is no whole copy. A task is done when it is gone, and has succeeded if there is then no failure.
/// </summary>
internal sealed record DataView(
    string Name,
    DataStage Stage,
    Side Owner,
    long Pending,
    double? LagMs,
    bool Paused,
    bool HasWorker,
    DataTask? Task,
    string? Failure,
    string? Halted,
    string? Waiting,
    IReadOnlyList<TableProgress> Tables,
    int Parked,
    IReadOnlyList<ParkedRow> ParkedRows,
    Guid? Verifying,
    long Verified,
    VerifyResult? LastVerify,
    string? VerifyVoided,
    DateTimeOffset? CutOverAt,
    double? HeldMs,
    long Version,
    NextStep? Next
);

/// <summary>The number of requests, and the busiest of their templates.</summary>
internal sealed record UnmatchedView(long Requests, int Templates, IReadOnlyList<EndpointView> Top);

/// <summary>The proposal is the lines that would make it a route.</summary>
internal sealed record EndpointView(
    string Method,
    string Template,
    long Count,
    DateTimeOffset LastSeen,
    string? Proposal
)
{
    public static EndpointView Of(LegacyEndpoint endpoint) =>
        new(
            endpoint.Method,
            endpoint.Template,
            endpoint.Count,
            endpoint.LastSeen,
            RouteProposals.For(endpoint.Method, endpoint.Template)
        );
}

/// <summary>An evidence window's counts. The match rate is null when nothing was compared.</summary>
internal sealed record WindowView(
    int Number,
    DateTimeOffset StartedAt,
    DateTimeOffset? EndedAt,
    long Compared,
    double? MatchRate,
    long Skipped,
    double? PassRate
)
{
    public static WindowView Of(EvidenceWindow window, IReadOnlyList<Acceptance> accepted) =>
        new(
            window.Number,
            window.StartedAt,
            window.EndedAt,
            window.Tally.Compared,
            window.Tally.MatchRate,
            window.Tally.SkippedCount,
            window.Tally.PassRate(accepted)
        );
}

/// <summary>
/// Compared is matched + noise + mismatched + failed. Pending requests are not yet in any count. Accepted is the part of
/// mismatched that had only accepted discrepancies; the pass rate includes it, and the match rate does not.
/// </summary>
internal sealed record ReportView(
    string Route,
    Stage Stage,
    long Compared,
    long Matched,
    long Noise,
    long Mismatched,
    long Failed,
    double? MatchRate,
    long LegacyErrors,
    long Skipped,
    IReadOnlyDictionary<SkipReason, long> SkipReasons,
    int Pending,
    LatencyView LegacyLatency,
    LatencyView ServiceLatency,
    IReadOnlyList<Discrepancy> Discrepancies,
    IReadOnlyList<Discrepancy> LearnedNoise,
    WindowView Window,
    IReadOnlyList<WindowView> History,
    NextStep? Next,
    long Accepted,
    double? PassRate,
    IReadOnlyList<Acceptance> Acceptances,
    string? AcceptedRules,
    IReadOnlyCollection<string> Endpoints
)
{
    public static ReportView Of(
        RouteState state,
        EvidenceWindow window,
        IReadOnlyList<Discrepancy> real,
        IReadOnlyList<Discrepancy> noise
    )
    {
        var tally = window.Tally;
        var accepted = state.Accepted;
        return new(
            state.Name,
            state.Stage,
            tally.Compared,
            tally.Matched,
            tally.Noise,
            tally.Mismatched,
            tally.Failed,
            tally.MatchRate,
            tally.LegacyErrors,
            tally.SkippedCount,
            tally.Skipped,
            Pending: 0,
            LatencyView.Of(tally.LegacyLatency),
            LatencyView.Of(tally.ServiceLatency),
            real,
            noise,
            WindowView.Of(window, accepted),
            History: [],
            Next: null,
            tally.Accepted(accepted),
            tally.PassRate(accepted),
            accepted,
            Acceptance.ToRules(accepted),
            tally.Endpoints
        );
    }
}

/// <summary>Milliseconds until the response headers, within 2.5 %.</summary>
internal sealed record LatencyView(double? P50, double? P95, double? P99)
{
    public static LatencyView Of(LatencyHistogram latency) =>
        new(latency.Milliseconds(0.5), latency.Milliseconds(0.95), latency.Milliseconds(0.99));
}

/// <summary>The result of a change. Overruled lists what force passed over, and behind the replicas that are not known to have taken it.</summary>
internal sealed record ChangeView(
    string Route,
    Stage Stage,
    double Percent,
    bool Changed,
    string From,
    string To,
    int Window,
    long Version,
    IReadOnlyList<Obstacle> Overruled,
    string? Note,
    IReadOnlyList<string> Behind
)
{
    public static ChangeView Of(ChangeOutcome outcome, IReadOnlyList<string> behind) =>
        new(
            outcome.After.Name,
            outcome.After.Stage,
            outcome.After.Flag.Percent,
            outcome.After != outcome.Before,
            outcome.Before.Describe(),
            outcome.After.Describe(),
            outcome.After.Window,
            outcome.After.Version,
            outcome.Overruled,
            outcome.Note,
            behind
        );
}

/// <summary>Ignored lists the document's flags that belong to no route with a service.</summary>
internal sealed record ImportView(IReadOnlyList<ChangeView> Changes, IReadOnlyList<string> Ignored);

internal sealed record AuditView(IReadOnlyList<AuditEntry> Entries);

/// <summary>An error, as RFC 9457 describes it. A gate's refusal (409) lists its obstacles.</summary>
internal sealed record ProblemView(string Title, int Status, string Detail, IReadOnlyList<Obstacle> Obstacles);
