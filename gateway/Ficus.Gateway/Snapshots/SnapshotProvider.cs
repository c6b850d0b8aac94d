using Ficus.AdminApi.Files;
using Ficus.Compare;
using Ficus.Compare.Redaction;
using Ficus.Core.Configuration;
using Ficus.Core.Stages;
using Ficus.Gateway.Authentication;
using Ficus.Gateway.Backends;
using Ficus.Gateway.Configuration;
using Ficus.Gateway.Data;
using Ficus.Gateway.Logging;
using Ficus.Gateway.Recording;
using Ficus.Gateway.Shadowing;

namespace Ficus.Gateway.Snapshots;

/// <summary>Holds the snapshot in force, and builds the next one from the file and the states.</summary>
internal sealed class SnapshotProvider(
    IEnumerable<IBodyComparer> comparers,
    EvidenceRecorder recorder,
    DataSets sets,
    LiveBackends live,
    ConfigFile file,
    FaultLog faults,
    ILoggerFactory loggers,
    TimeProvider time
)
{
    private readonly IReadOnlyList<IBodyComparer> _comparers = BodyComparers.InOrder(comparers);
    private volatile RoutingSnapshot? _current;

    public RoutingSnapshot Current => _current ?? throw new InvalidOperationException("Ficus has not started yet.");

    /// <summary>
    /// The stored states behind the current snapshot, removed routes included. Null before the first.
    /// </summary>
    public IReadOnlyList<RouteState>? States { get; private set; }

    /// <summary>The sum of their versions, which rises with every change.</summary>
    public long Version => States?.Sum(state => state.Version) ?? 0;

    public void Publish(LoadedConfig loaded, IReadOnlyList<RouteState> states)
    {
        var config = loaded.Config;
        var byName = states.ToDictionary(state => state.Name, StringComparer.OrdinalIgnoreCase);
        var isSameFile = ReferenceEquals(_current?.Loaded, loaded);
        var redactor = isSameFile ? _current!.Redactor : Redactor.For(config);
        var backends = isSameFile ? _current!.Backends : live.For(loaded);
        var routes = config.Routes.ToDictionary(
            route => route.Name,
            route => Build(route, byName[route.Name], loaded, backends, redactor),
            StringComparer.OrdinalIgnoreCase
        );
        _current = new(
            loaded,
            routes,
            backends,
            new(routes.Values.Select(route => route.State)),
            isSameFile ? _current!.Verifier : VerifierFor(config.Auth),
            redactor
        );

        // Set after the snapshot, since the version is what tells other replicas that the change is in force here.
        States = states;
        sets.Serve(
            config.Data,
            [
                .. routes
                    .Values.Where(route => route.Data is not null)
                    .Select(route => route.State with { Definition = route.Config.Definition }),
            ]
        );
        recorder.Unmatched.Redactor = redactor;
    }

    public ShadowLane NewLane(
        RouteConfig route,
        RouteState state,
        RouteData? data,
        LoadedConfig loaded,
        IReadOnlyDictionary<BackendConfig, LiveBackend> backends,
        Redactor redactor
    ) =>
        new(
            route,
            loaded.Config,
            backends[loaded.Config.Legacy],
            ServiceOf(route, loaded, backends)!,
            new ResponseComparer(
                _comparers,
                loaded.Rules[route.Name],
                redactor,
                route.Shadow.DecodedLimit,
                (faulty, error) => faults.Threw(faulty.GetType().Name, error)
            ),
            redactor,
            recorder.WindowOf(route.Name, state.Window),
            recorder.CountersOf(route.Name),
            data,
            time
        )
        {
            IsOpen = () => Current.Routes.GetValueOrDefault(route.Name)?.Lane is not null,
            IsAccepted = id => Current.Routes.GetValueOrDefault(route.Name)?.AcceptedIds.Contains(id) == true,
        };

    private static LiveBackend? ServiceOf(
        RouteConfig route,
        LoadedConfig loaded,
        IReadOnlyDictionary<BackendConfig, LiveBackend> backends
    )
    {
        if (route.Service is null)
        {
            return null;
        }

        // An in-process route's service lives in the monolith.
        return backends[route.IsInProcess ? loaded.Config.Legacy : route.Service];
    }

    private TokenVerifier? VerifierFor(AuthConfig? auth)
    {
        if (auth is null)
        {
            return null;
        }

        return new(auth, auth.Keys is null ? null : SigningKeysAt(auth.Keys));
    }

    // A reload keeps the keys already fetched, so that it cannot lock users out while their issuer is down.
    private SigningKeys SigningKeysAt(KeyLocation location)
    {
        var before = _current?.Verifier?.Keys;
        if (before?.Location == location)
        {
            return before;
        }

        var isSameSource = before is not null && (before.Location with { Refresh = location.Refresh }) == location;
        return new(location, isSameSource ? before!.Current : [], file, loggers.CreateLogger(Log.Category), time);
    }

    private LiveRoute Build(
        RouteConfig route,
        RouteState state,
        LoadedConfig loaded,
        IReadOnlyDictionary<BackendConfig, LiveBackend> backends,
        Redactor redactor
    )
    {
        var service = ServiceOf(route, loaded, backends);
        var counters = recorder.CountersOf(route.Name);
        var meter = recorder.MeterOf(state, route.Guard);
        var data = route.Definition.Data is { } name
            ? new RouteData(loaded.Config.Data.First(set => set.Name == name), sets[name])
            : null;
        ShadowLane? lane = null;
        if (route.Service is not null && state.Stage is Stage.Shadow or Stage.Rollout)
        {
            lane = ReusableLane(route, state) ?? NewLane(route, state, data, loaded, backends, redactor);
        }

        return new(route, state, service, counters, data, lane, meter);
    }

    // A change to the flag keeps the lane, and with it the noise that was learned.
    private ShadowLane? ReusableLane(RouteConfig route, RouteState state)
    {
        var before = _current?.Routes.GetValueOrDefault(route.Name);
        var isSame = before is not null && ReferenceEquals(before.Config, route) && before.State.Window == state.Window;
        return isSame ? before!.Lane : null;
    }
}
