using System.Diagnostics.Metrics;
using Ficus.Core.Data;
using Ficus.Core.Text;
using Ficus.Gateway.Backends;
using Ficus.Gateway.Data;
using Ficus.Gateway.Edge;
using Ficus.Gateway.Recording;
using Ficus.Gateway.Replicas;
using Ficus.Gateway.Rollouts;
using Ficus.Gateway.Routing;

namespace Ficus.Gateway.Telemetry;

/// <summary>Mostly publishes counters that the gateway keeps anyway. Every label is a name from the file or from a fixed list, never from a request.</summary>
internal sealed class GatewayMetrics : IDisposable
{
    public const string MeterName = "Ficus";

    private readonly Snapshots _snapshots;
    private readonly Histogram<double> _durations;
    private readonly Counter<long> _refusals;

    public GatewayMetrics(
        Snapshots snapshots,
        UnmatchedTraffic unmatched,
        DataSets sets,
        Peers peers,
        EdgeUpkeep edge,
        EvidenceRecorder recorder,
        FileReloader file,
        TimeProvider time
    )
    {
        _snapshots = snapshots;
        _durations = Meter.CreateHistogram<double>(
            "ficus.request.duration",
            "s",
            "The wait for a side's response headers, retries included.",
            tags: null,
            new()
            {
                HistogramBucketBoundaries =
                [
                    0.001,
                    0.0025,
                    0.005,
                    0.01,
                    0.025,
                    0.05,
                    0.1,
                    0.25,
                    0.5,
                    1,
                    2.5,
                    5,
                    10,
                    30,
                ],
            }
        );
        _refusals = Meter.CreateCounter<long>(
            "ficus.refused",
            description: "Requests that the front door turned away."
        );
        ObserveBackends();
        ObserveHealth(edge, recorder, file);
        Meter.CreateObservableCounter(
            "ficus.traffic",
            () => ByKind("kind", route => route.Traffic),
            description: "Clients' requests on a route."
        );
        Meter.CreateObservableCounter(
            "ficus.comparisons",
            () => ByKind("outcome", route => route.Comparisons),
            description: "Shadowed requests that were compared."
        );
        Meter.CreateObservableCounter(
            "ficus.skipped",
            () => ByKind("reason", route => route.Skips),
            description: "Requests on a shadowed route that were not compared."
        );
        Meter.CreateObservableCounter(
            "ficus.unmatched",
            () => unmatched.Total,
            description: "Requests that matched no route and went to legacy."
        );
        Meter.CreateObservableGauge(
            "ficus.shadow.queued",
            () => ByRoute(route => route.Counters.Queued),
            description: "Requests waiting to be compared."
        );
        Meter.CreateObservableGauge(
            "ficus.rollout.percent",
            () => ByRoute(route => route.State.Flag.Percent),
            description: "The flag's percentage."
        );
        Meter.CreateObservableGauge(
            "ficus.rollout.rolled_back",
            () => ByRoute(route => route.State.Rollout.RolledBack is null ? 0 : 1),
            description: "1 from a rollback by the guard until a person acts."
        );
        Meter.CreateObservableGauge(
            "ficus.replicas",
            () => peers.Live.Count() + 1,
            description: "Live gateways on this store, as this one sees them."
        );
        Meter.CreateObservableGauge(
            "ficus.sync.lag",
            () => BySet(record => record.Lag(time.GetUtcNow())?.TotalSeconds),
            "s",
            "How far the copy may be behind."
        );
        Meter.CreateObservableGauge(
            "ficus.sync.pending",
            () => BySet(record => record.Progress.Pending),
            description: "Log entries still to apply."
        );
        Meter.CreateObservableGauge(
            "ficus.sync.parked",
            () => BySet(record => record.Progress.Parked),
            description: "Rows that the copy will not take."
        );

        IEnumerable<Measurement<double>> BySet(Func<DataRecord, double?> read) =>
            from set in snapshots.Current.Config.Data
            let value = read(sets[set.Name].Record)
            where value is not null
            select new Measurement<double>(value.Value, KeyValuePair.Create<string, object?>("set", set.Name));
    }

    public Meter Meter { get; } = new(MeterName);

    public void Delivered(Delivery delivery, bool isError, TimeSpan wait) =>
        _durations.Record(
            wait.TotalSeconds,
            new("route", delivery.Route),
            new("side", delivery.Side == Side.Legacy ? "legacy" : "service"),
            new(
                "outcome",
                isError
                    ? "error"
                    : delivery.Answer?.Status switch
                    {
                        null => "left",
                        >= StatusCodes.Status400BadRequest => "client-error",
                        _ => "ok",
                    }
            )
        );

    public void Refused(string route, int status) => _refusals.Add(1, new("route", route), new("status", status));

    public void Dispose() => Meter.Dispose();

    private void ObserveBackends()
    {
        Meter.CreateObservableCounter(
            "ficus.backend.events",
            () =>
                from backend in _snapshots.Current.Backends.Values
                from kind in Enum.GetValues<BackendEvent>()
                select new Measurement<long>(backend.Events[kind], LabelOf(backend), new("kind", FicusJson.Name(kind))),
            description: "Attempts after a failure, and requests that were shed."
        );
        Observe("ficus.backend.in_flight", backend => backend.InFlight, "Requests in the bulkhead.");
        Observe(
            "ficus.backend.circuit_open",
            backend => backend.Breaker?.IsOpen == true ? 1 : 0,
            "1 while the circuit is not closed."
        );
        Observe("ficus.backend.instances", backend => backend.Instances.Count, "Known instances.");
        Observe(
            "ficus.backend.instances_down",
            backend => backend.Instances.Count(instance => !instance.IsHealthy),
            "Instances that health checks have marked down."
        );

        void Observe(string name, Func<LiveBackend, int> read, string description) =>
            Meter.CreateObservableGauge(
                name,
                () =>
                    _snapshots.Current.Backends.Values.Select(backend => new Measurement<int>(
                        read(backend),
                        LabelOf(backend)
                    )),
                description: description
            );

        static KeyValuePair<string, object?> LabelOf(LiveBackend backend) => new("backend", backend.Config.Name);
    }

    private void ObserveHealth(EdgeUpkeep edge, EvidenceRecorder recorder, FileReloader file)
    {
        Meter.CreateObservableGauge(
            "ficus.part.up",
            () =>
                from part in new (string Name, bool? IsUp)[]
                {
                    ("store", !recorder.IsStoreDown),
                    ("file", file.Status.InForce),
                    ("redis", edge.IsRedisUp),
                    ("keys", _snapshots.Current.Verifier?.Keys is { } keys ? keys.Failure is null : null),
                    (
                        "certificates",
                        edge.Certificates.Any() ? edge.Certificates.All(files => files.Failure is null) : null
                    ),
                }
                where part.IsUp is not null
                select new Measurement<int>(
                    part.IsUp == true ? 1 : 0,
                    KeyValuePair.Create<string, object?>("part", part.Name)
                ),
            description: "0 while the store, Redis or the signing keys cannot be reached, or the file or a certificate on disk is refused."
        );
        Meter.CreateObservableGauge(
            "ficus.certificate.expiry",
            () =>
                from files in edge.Certificates
                where files.Current.Own is not null
                group new DateTimeOffset(files.Current.Own!.TargetCertificate.NotAfter).ToUnixTimeSeconds() by files
                    .Config
                    .Section into section
                select new Measurement<long>(
                    section.Min(),
                    KeyValuePair.Create<string, object?>("section", section.Key)
                ),
            "s",
            "When the first of a section's own certificates expires, in Unix time."
        );
        Meter.CreateObservableGauge(
            "ficus.memory",
            () => Environment.WorkingSet,
            "By",
            "The process's resident memory."
        );
        Meter.CreateObservableCounter(
            "ficus.allocated",
            () => GC.GetTotalAllocatedBytes(),
            "By",
            "Managed memory allocated so far."
        );
    }

    private IEnumerable<Measurement<double>> ByRoute(Func<LiveRoute, double> read) =>
        _snapshots.Current.Routes.Values.Select(route => new Measurement<double>(
            read(route),
            KeyValuePair.Create<string, object?>("route", route.Name)
        ));

    private IEnumerable<Measurement<long>> ByKind<T>(string label, Func<RouteCounters, Counts<T>> read)
        where T : struct, Enum =>
        from route in _snapshots.Current.Routes.Values
        from kind in Enum.GetValues<T>()
        let count = read(route.Counters)[kind]
        where count > 0
        select new Measurement<long>(
            count,
            new KeyValuePair<string, object?>("route", route.Name),
            new(label, FicusJson.Name(kind))
        );
}
