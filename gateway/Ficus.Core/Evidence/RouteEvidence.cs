using System.Text.Json.Serialization;
using Ficus.Core.Data;
using Ficus.Core.Stages;
using Ficus.Core.Text;

namespace Ficus.Core.Evidence;

/// <summary>Everything that a gate may look at.</summary>
internal sealed record RouteEvidence(EvidenceWindow Window, Traffic Traffic)
{
    /// <summary>The state of the route's data set, if it has one.</summary>
    public DataState? Data { get; init; }

    /// <summary>For each percentage that the route has been at.</summary>
    public IReadOnlyList<StepFigures> Steps { get; init; } = [];

    public Fleet Fleet { get; init; } = Fleet.Alone;

    public StepFigures FiguresOf(RouteState state) =>
        Steps.FirstOrDefault(figures => figures.Step == state.Rollout.Step)
        ?? new(state.Rollout.Step, state.Flag.Percent);

    /// <summary>The figures in words, for the audit.</summary>
    public string Describe()
    {
        var tally = Window.Tally;
        var rate = tally.MatchRate is { } matchRate ? $", match rate {Figures.Rate(matchRate)}" : "";
        var last = Traffic.LastLegacyAt is { } at ? $", last at {Figures.Time(at)}" : "";
        return $"Window {Window.Number}: {Figures.Count(tally.Compared)} compared{rate}, {Figures.Count(tally.SkippedCount)} skipped. "
            + $"The service served {Figures.Count(Traffic.Service)}, legacy {Figures.Count(Traffic.Legacy)}{last}.";
    }
}

/// <summary>The comparisons between one reset and the next.</summary>
internal sealed record EvidenceWindow(int Number, DateTimeOffset StartedAt, DateTimeOffset? EndedAt, Tally Tally);

/// <summary>Clients' requests on a route. Shadow copies and rechecks are not among them.</summary>
internal sealed record Traffic
{
    /// <summary>Sent to legacy, fallbacks included.</summary>
    public long Legacy { get; init; }

    /// <summary>Sent to the service and not fallen back.</summary>
    public long Service { get; init; }

    public long Fallbacks { get; init; }

    /// <summary>Answered 410 by the gateway.</summary>
    public long Gone { get; init; }

    /// <summary>Requests to which legacy gave no complete answer.</summary>
    public long LegacyFailures { get; init; }

    /// <summary>Requests to which the service gave no complete answer, fallbacks included.</summary>
    public long ServiceFailures { get; init; }

    public DateTimeOffset? LastLegacyAt { get; init; }

    public DateTimeOffset? LastServiceAt { get; init; }

    /// <summary>Requests that legacy is serving at this moment, such as WebSockets.</summary>
    [JsonIgnore]
    public long OpenOnLegacy { get; init; }

    public Traffic Plus(Traffic other) =>
        new()
        {
            Legacy = Legacy + other.Legacy,
            Service = Service + other.Service,
            Fallbacks = Fallbacks + other.Fallbacks,
            Gone = Gone + other.Gone,
            LegacyFailures = LegacyFailures + other.LegacyFailures,
            ServiceFailures = ServiceFailures + other.ServiceFailures,
            LastLegacyAt = new[] { LastLegacyAt, other.LastLegacyAt }.Max(),
            LastServiceAt = new[] { LastServiceAt, other.LastServiceAt }.Max(),
        };
}
