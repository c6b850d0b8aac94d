using System.Globalization;
using System.Runtime.CompilerServices;
using Ficus.Core.Configuration;
using Ficus.Gateway.Http;
using Yarp.ReverseProxy.Configuration;
using Yarp.ReverseProxy.Health;
using Yarp.ReverseProxy.LoadBalancing;
using Yarp.ReverseProxy.Model;

namespace Ficus.Gateway.Backends;

/// <summary>A backend's instances as a YARP cluster: which of them are healthy, and whose turn it is.</summary>
internal sealed class InstancePool(BackendConfig config, HttpMessageInvoker probes, YarpServices yarp)
{
    private static readonly TimeSpan ReactivationPeriod = TimeSpan.FromSeconds(10);

    // The built-in policies never look at the request.
    private static readonly HttpContext AnyRequest = new DefaultHttpContext();

    private readonly ConditionalWeakTable<DestinationState, Instance> _instances = [];
    private readonly ILoadBalancingPolicy _policy = yarp.Policy(config.Balance);
    private readonly IPassiveHealthCheckPolicy _passive = yarp.Get<IPassiveHealthCheckPolicy>();

    public IReadOnlyList<Instance> All { get; private set; } = [];

    private ClusterState Cluster =>
        field ??= new(config.Name, new(Describe(config), new(new ProbeRecorder(this, probes))));

    /// <summary>Those that were here before keep their health.</summary>
    public void Replace(IEnumerable<Instance> found)
    {
        List<Instance> next =
        [
            .. found
                .DistinctBy(instance => instance.Prefix)
                .Select(instance => All.FirstOrDefault(known => known.Prefix == instance.Prefix) ?? instance),
        ];
        foreach (var gone in All.Except(next))
        {
            Cluster.Destinations.TryRemove(gone.Prefix, out _);
        }

        foreach (var instance in next)
        {
            _instances.TryAdd(instance.State, instance);
            Cluster.Destinations[instance.Prefix] = instance.State;
        }

        All = next;
        UpdateDestinations();
    }

    /// <summary>YARP does this on each change of health, but skips one that coincides with another.</summary>
    public void UpdateDestinations() => yarp.Get<IClusterDestinationsUpdater>().UpdateAllDestinations(Cluster);

    public Task ProbeAsync() => yarp.Get<IActiveHealthCheckMonitor>().CheckHealthAsync([Cluster]);

    /// <param name="cookies">The request's Cookie header, if the backend has affinity.</param>
    /// <param name="connection">The id of the client's connection, if its requests must stay together.</param>
    /// <param name="failed">Instances that this request would rather not try again.</param>
    public Instance? Pick(string? cookies, string? connection, IReadOnlyList<Instance>? failed)
    {
        if (All.Count == 0 || Cluster.DestinationsState is not { AllDestinations.Count: > 0 } state)
        {
            return null;
        }

        var choices = failed is null ? state.AvailableDestinations : ChoicesWithout(failed, state);
        return Of(FindAffinity(choices, cookies, connection) ?? _policy.PickDestination(AnyRequest, Cluster, choices)!);
    }

    /// <summary>
    /// Healthy instances that have not failed, or else any that have not, or else the healthy ones again.
    /// </summary>
    private static IReadOnlyList<DestinationState> ChoicesWithout(
        IReadOnlyList<Instance> failed,
        ClusterDestinationsState state
    )
    {
        var failedStates = failed.Select(instance => instance.State);
        var healthy = state.AvailableDestinations.Except(failedStates).ToList();
        if (healthy.Count > 0)
        {
            return healthy;
        }

        var untried = state.AllDestinations.Except(failedStates).ToList();
        return untried.Count > 0 ? untried : state.AvailableDestinations;
    }

    private DestinationState? FindAffinity(IReadOnlyList<DestinationState> choices, string? cookies, string? connection)
    {
        if (connection is not null)
        {
            // Rendezvous hashing: a connection keeps its instance when others come and go.
            return choices.MaxBy(choice => HashCode.Combine(connection, choice.DestinationId));
        }

        return cookies is null ? null : choices.FirstOrDefault(choice => Of(choice).IsNamedIn(cookies));
    }

    /// <summary>
    /// Passive health checking. One refused connection marks the instance as down. Other failures are weighed against
    /// the instance's recent answers.
    /// </summary>
    public void RecordResult(Instance instance, ForwardResult result, HttpContext? context)
    {
        if (result == ForwardResult.Unreachable)
        {
            yarp.Get<IDestinationHealthUpdater>()
                .SetPassive(Cluster, instance.State, DestinationHealth.Unhealthy, ReactivationPeriod);
            return;
        }

        if (context is null || context.IsUpgrade() || result == ForwardResult.Shed)
        {
            return;
        }

        if (instance.State.Health.Passive != DestinationHealth.Unhealthy)
        {
            _passive.RequestProxied(context, Cluster, instance.State);
        }
    }

    private Instance Of(DestinationState state)
    {
        if (!_instances.TryGetValue(state, out var instance))
        {
            throw new KeyNotFoundException(state.DestinationId);
        }

        return instance;
    }

    private static ClusterConfig Describe(BackendConfig config) =>
        new()
        {
            ClusterId = config.Name,
            HttpRequest = Protocols.Of(config),
            Metadata = new Dictionary<string, string>
            {
                [ConsecutiveFailuresHealthPolicyOptions.ThresholdMetadataName] = (
                    config.Health?.Failures ?? 1
                ).ToString(CultureInfo.InvariantCulture),
            },
            HealthCheck = new()
            {
                // With every instance marked down, a wrong check is likelier than not, and trying is better than
                // failing.
                AvailableDestinationsPolicy = HealthCheckConstants.AvailableDestinations.HealthyOrPanic,
                Passive = new()
                {
                    Enabled = true,
                    Policy = HealthCheckConstants.PassivePolicy.TransportFailureRate,
                    ReactivationPeriod = ReactivationPeriod,
                },
                Active = config.Health is not { } health
                    ? null
                    : new()
                    {
                        Enabled = true,
                        Policy = HealthCheckConstants.ActivePolicy.ConsecutiveFailures,
                        Timeout = health.Timeout,
                        Path = Target.Parse(health.Path).Path,
                        Query = Target.Parse(health.Path).Query,
                    },
            },
        };
}
