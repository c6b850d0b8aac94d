using Ficus.Compare.Redaction;
using Ficus.Core.Configuration;
using Ficus.Core.Data;
using Ficus.Core.Evidence;
using Ficus.Core.Guarding;
using Ficus.Core.Matching;
using Ficus.Core.Stages;
using Ficus.Core.Text;
using Ficus.Gateway.Backends;
using Ficus.Gateway.Data;
using Ficus.Gateway.Edge;
using Ficus.Gateway.Hosting;
using Ficus.Gateway.Recording;
using Ficus.Gateway.Rollouts;
using Ficus.Gateway.Shadowing;
using Microsoft.FeatureManagement.FeatureFilters;

namespace Ficus.Gateway.Routing;

/// <summary>All that a request needs to find its way. Immutable, and replaced whole.</summary>
internal sealed record RoutingSnapshot(
    LoadedConfig Loaded,
    IReadOnlyDictionary<string, LiveRoute> Routes,
    IReadOnlyDictionary<BackendConfig, LiveBackend> Backends,
    FlagEvaluator Flags,
    TokenVerifier? Verifier,
    Redactor Redactor
)
{
    public FicusConfig Config => Loaded.Config;

    public LiveBackend Legacy { get; } = Backends[Loaded.Config.Legacy];

    public ILookup<string, LiveRoute> RoutesByData { get; } =
        Routes.Values.Where(route => route.Data is not null).ToLookup(route => route.Data!.Config.Name);

    /// <exception cref="BadHttpRequestException">There is no such route.</exception>
    public LiveRoute Find(string name) =>
        Routes.GetValueOrDefault(name)
        ?? throw new BadHttpRequestException(
            $"There is no route {UserText.Quote(name)}. {Suggestions.For(name, [.. Routes.Keys])}",
            StatusCodes.Status404NotFound
        );
}

/// <summary>A route's definition and state together. The lane is there while its legacy traffic is compared, and the meter during a rollout.</summary>
internal sealed record LiveRoute(
    RouteConfig Config,
    RouteState State,
    LiveBackend? Service,
    RouteCounters Counters,
    RouteData? Data,
    ShadowLane? Lane,
    StepMeter? Meter
)
{
    private readonly PathTemplate? _rewrite = Config.Definition.Rewrite is { } rewrite
        ? PathTemplate.Parse(rewrite)
        : null;
    private readonly HashSet<string> _namedUsers = [.. State.Flag.Users, .. State.Flag.ExcludedUsers];
    private readonly HashSet<string> _namedGroups =
    [
        .. State.Flag.Groups.Select(group => group.Name),
        .. State.Flag.ExcludedGroups,
    ];

    public string Name => Config.Name;

    public IReadOnlySet<string> AcceptedIds { get; } = State.Accepted.Select(entry => entry.Id).ToHashSet();

    public bool NamesGroups => _namedGroups.Count > 0;

    /// <summary>Whether the percentage alone picks this user's side.</summary>
    public bool Draws(TargetingContext user) =>
        !_namedUsers.Contains(user.UserId) && !(NamesGroups && _namedGroups.Overlaps(user.Groups));

    /// <summary>Adds to the stored evidence what only this moment knows.</summary>
    public RouteEvidence Complete(RouteEvidence stored, Fleet fleet) =>
        stored with
        {
            Traffic = stored.Traffic with { OpenOnLegacy = Counters.OpenOnLegacy },
            Data = Data?.Live.Record.State,
            Fleet = fleet,
        };

    public Exchange? Watch(Caller? caller, Side side) => caller is { } known ? Meter?.Begin(known, side) : null;

    public Target TargetForService(RouteMatch match, Target sent) =>
        _rewrite is null ? sent : sent with { Path = PathRewrite.Apply(_rewrite, match) };
}
