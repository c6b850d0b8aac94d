using Ficus.Core.Configuration;
using Ficus.Gateway.Logging;

namespace Ficus.Gateway.Backends;

/// <summary>Work to repeat, and the pause after each round.</summary>
internal sealed record PeriodicWork(Func<CancellationToken, Task> RunAsync, Func<TimeSpan> NextDelay);

/// <summary>Keeps a pool's instances and their health up to date, and logs what changes.</summary>
internal sealed class PoolMonitor
{
    private static readonly TimeSpan HealthLogInterval = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan LookupIntervalWhileEmpty = TimeSpan.FromSeconds(1);

    private readonly BackendConfig _config;
    private readonly InstancePool _pool;
    private readonly ILogger _logger;
    private readonly DnsDiscovery _discovery;
    private readonly TaskCompletionSource _ready = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private HashSet<string> _down = [];

    public PoolMonitor(BackendConfig config, InstancePool pool, ILogger logger)
    {
        _config = config;
        _pool = pool;
        _logger = logger;
        _discovery = new(config);
        pool.Replace(_discovery.Instances);
        if (pool.All.Count > 0)
        {
            _ready.SetResult();
        }
    }

    /// <summary>Ends once there are instances, or the first look-up has failed.</summary>
    public Task Ready => _ready.Task;

    public string? Failure => _discovery.Failure;

    public IEnumerable<PeriodicWork> PeriodicWork()
    {
        if (_config.Addresses.Any(address => address.Lookup != Lookup.None))
        {
            yield return new(LookUpAsync, NextLookupDelay);
        }

        if (_config.Health is { } health)
        {
            yield return new(_ => _pool.ProbeAsync(), () => health.Interval);
        }

        yield return new(_ => LogHealthChangesAsync(), () => HealthLogInterval);
    }

    private TimeSpan NextLookupDelay()
    {
        var refresh = _config.Dns.Refresh;
        return _pool.All.Count == 0 && refresh > LookupIntervalWhileEmpty ? LookupIntervalWhileEmpty : refresh;
    }

    private async Task LookUpAsync(CancellationToken stop)
    {
        var before = DescribeInstances();
        var failedBefore = Failure;
        try
        {
            await _discovery.RefreshAsync(stop);
            _pool.Replace(_discovery.Instances);
        }
        finally
        {
            _ready.TrySetResult();
        }

        if (Failure is { } failure && failure != failedBefore)
        {
            _logger.BackendChanged(
                LogLevel.Warning,
                _config.Name,
                _pool.All.Count == 0 ? failure : $"{failure} The instances found before stay in use."
            );
        }

        var now = DescribeInstances();
        if (now != before)
        {
            _logger.BackendChanged(LogLevel.Information, _config.Name, now);
        }
    }

    private string DescribeInstances()
    {
        var addresses = _pool.All.Select(instance => instance.Url.Authority).Order(StringComparer.Ordinal);
        return $"Its instances are {string.Join(", ", addresses)}.";
    }

    private Task LogHealthChangesAsync()
    {
        _pool.UpdateDestinations();
        HashSet<string> down =
        [
            .. _pool.All.Where(instance => !instance.IsHealthy).Select(instance => instance.Prefix),
        ];
        foreach (var instance in _pool.All)
        {
            var isDown = down.Contains(instance.Prefix);
            if (isDown == _down.Contains(instance.Prefix))
            {
                continue;
            }

            var level = isDown ? LogLevel.Warning : LogLevel.Information;
            var news = isDown
                ? $"{instance.Prefix} is down: {instance.Trouble}."
                : $"{instance.Prefix} is in use again.";
            _logger.BackendChanged(level, _config.Name, news);
        }

        _down = down;
        return Task.CompletedTask;
    }
}
