using Ficus.Core.Configuration;
using Ficus.Gateway.Logging;

namespace Ficus.Gateway.Backends;

/// <summary>Keeps a pool's instances and their health up to date, and logs what changes.</summary>
internal sealed class PoolMonitor
{
    private static readonly TimeSpan Glance = TimeSpan.FromMilliseconds(250);

    private readonly BackendConfig _config;
    private readonly InstancePool _pool;
    private readonly ILogger _logger;
    private readonly DnsDiscovery _discovery;
    private readonly TaskCompletionSource _lookedUp = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private HashSet<string> _down = [];

    public PoolMonitor(BackendConfig config, InstancePool pool, ILogger logger)
    {
        _config = config;
        _pool = pool;
        _logger = logger;
        _discovery = new(config);
        pool.Replace(_discovery.Instances);
        Ready = pool.All.Count > 0 ? Task.CompletedTask : _lookedUp.Task;
    }

    /// <summary>Ends once there are instances, or the first look-up has failed.</summary>
    public Task Ready { get; }

    public string? Failure => _discovery.Failure;

    /// <summary>What has to be done over and over, each with the pause between its rounds.</summary>
    public IEnumerable<(Func<CancellationToken, Task> Work, Func<TimeSpan> Pause)> Chores()
    {
        if (_config.Addresses.Any(address => address.Lookup != Lookup.None))
        {
            yield return (LookUpAsync, () =>
                _pool.All.Count == 0 && _config.Dns.Refresh > 4 * Glance ? 4 * Glance : _config.Dns.Refresh
            );
        }

        if (_config.Health is { } health)
        {
            yield return (_ => _pool.ProbeAsync(), () => health.Interval);
        }

        yield return (_ => NoteHealth(), () => Glance);
    }

    private async Task LookUpAsync(CancellationToken stop)
    {
        var before = Describe();
        var failedBefore = Failure;
        try
        {
            await _discovery.RefreshAsync(stop);
            _pool.Replace(_discovery.Instances);
        }
        finally
        {
            _lookedUp.TrySetResult();
        }

        if (Failure is { } failure && failure != failedBefore)
        {
            _logger.BackendChanged(
                LogLevel.Warning,
                _config.Name,
                _pool.All.Count == 0 ? failure : $"{failure} The instances found before stay in use."
            );
        }

        if (Describe() is var now && now != before)
        {
            _logger.BackendChanged(LogLevel.Information, _config.Name, now);
        }

        string Describe() =>
            $"Its instances are {string.Join(", ", _pool.All.Select(instance => instance.Url.Authority).Order(StringComparer.Ordinal))}.";
    }

    private Task NoteHealth()
    {
        _pool.Recount();
        HashSet<string> down =
        [
            .. _pool.All.Where(instance => !instance.IsHealthy).Select(instance => instance.Prefix),
        ];
        foreach (
            var instance in _pool.All.Where(instance =>
                down.Contains(instance.Prefix) != _down.Contains(instance.Prefix)
            )
        )
        {
            var (level, news) = down.Contains(instance.Prefix)
                ? (LogLevel.Warning, $"{instance.Prefix} is down: {instance.Trouble}.")
                : (LogLevel.Information, $"{instance.Prefix} is in use again.");
            _logger.BackendChanged(level, _config.Name, news);
        }

        _down = down;
        return Task.CompletedTask;
    }
}
