using Ficus.Core.Configuration;
using Ficus.Core.Evidence;
using Ficus.Core.Guarding;
using Ficus.Core.Stages;

namespace Ficus.AdminApi.Views;

/// <summary>
/// How a route's rollout is going. Waiting lists what an automatic rollout needs before its next step. RolledBack is
/// set from a rollback by the guard until a person acts.
/// </summary>
internal sealed record RolloutView(
    bool Guarded,
    bool Auto,
    bool Paused,
    bool AwaitsApproval,
    DateTimeOffset? StepSince,
    double? NextPercent,
    IReadOnlyList<Obstacle> Waiting,
    IReadOnlyList<Alert> Alerts,
    AutomaticRollback? RolledBack,
    IReadOnlyList<StageView> Stages
)
{
    public static RolloutView Of(RouteState state, RouteConfig route, RouteEvidence evidence, DateTimeOffset now)
    {
        var rollout = state.Rollout;
        var percentages = evidence
            .Steps.Select(step => step.Percent)
            .Union(rollout.Rollbacks.Select(entry => entry.Percent))
            .Union(state.IsRollingOut ? [state.Flag.Percent] : []);
        return new(
            route.Guard.IsOn,
            rollout.IsAuto,
            rollout.IsPaused,
            rollout.AwaitsApproval,
            StepSince: state.IsRollingOut && rollout.Step > 0 ? rollout.StepSince : null,
            NextPercent: rollout.IsAuto ? route.Canary.After(state.Flag.Percent)?.Percent : null,
            Waiting: rollout.IsAuto ? [.. Ramp.Obstacles(state, route.Canary, evidence.FiguresOf(state), now)] : [],
            rollout.Alerts,
            rollout.RolledBack,
            [.. percentages.Order().Select(percent => StageAt(percent, state, evidence))]
        );
    }

    private static StageView StageAt(double percent, RouteState state, RouteEvidence evidence)
    {
        var isCurrent = state.IsRollingOut && percent == state.Flag.Percent;
        var figures = isCurrent
            ? evidence.FiguresOf(state)
            : evidence.Steps.FirstOrDefault(step => step.Percent == percent);
        var rollbacks = state.Rollout.Rollbacks.FirstOrDefault(entry => entry.Percent == percent)?.Count ?? 0;
        return StageView.Of(figures ?? new(0, percent), rollbacks);
    }
}

/// <summary>
/// The latest time that a route spent at a percentage, and all its rollbacks from there. The delta is the service's
/// error rate less legacy's.
/// </summary>
internal sealed record StageView(
    double Percent,
    SideView Legacy,
    SideView Service,
    double? ErrorRateDelta,
    int Rollbacks
)
{
    public static StageView Of(StepFigures figures, int rollbacks) =>
        new(
            figures.Percent,
            SideView.Of(figures.Legacy),
            SideView.Of(figures.Service),
            figures.Service.Answers.ServerErrorRate - figures.Legacy.Answers.ServerErrorRate,
            rollbacks
        );
}

/// <summary>The error rate counts 5xx, time-outs and failures to connect. Rates are null with no requests.</summary>
internal sealed record SideView(long Requests, double? ErrorRate, double? ClientErrorRate, LatencyView Latency)
{
    public static SideView Of(SideFigures side) =>
        new(
            side.Answers.Ended,
            side.Answers.ServerErrorRate,
            side.Answers.ClientErrorRate,
            LatencyView.Of(side.Latency)
        );
}
