using Ficus.Core.Configuration;
using Ficus.Gateway.Configuration;
using Ficus.Gateway.Logging;
using Ficus.Gateway.Transport;

namespace Ficus.Gateway.Backends;

/// <summary>Starts and retires backends as the file changes. For one caller at a time.</summary>
internal sealed class LiveBackends(
    YarpServices yarp,
    EventLoops loops,
    FaultLog faults,
    ILoggerFactory loggers,
    TimeProvider time
) : IDisposable
{
    private readonly ILogger _logger = loggers.CreateLogger(Log.Category);
    private Dictionary<LiveBackend, CancellationTokenSource> _running = [];

    /// <returns>Legacy and the services, by their settings.</returns>
    public IReadOnlyDictionary<BackendConfig, LiveBackend> For(LoadedConfig loaded)
    {
        var before = _running.Keys.ToLookup(backend => backend.Config.Name);
        var wanted = loaded
            .Config.Services.Prepend(loaded.Config.Legacy)
            .ToDictionary(
                config => config,
                config =>
                    before[config.Name].FirstOrDefault(backend => backend.Config.IsSameAs(config))
                    ?? new(config, config.Tls is { } tls ? loaded.Certificates[tls] : null, yarp, loops, _logger)
            );

        // Their clients are not disposed: requests under way may still use them, and idle connections close by
        // themselves.
        foreach (var retired in _running.Keys.Except(wanted.Values))
        {
            Stop(_running[retired]);
        }

        _running = wanted
            .Values.Distinct()
            .ToDictionary(backend => backend, backend => _running.GetValueOrDefault(backend) ?? Start(backend));
        return wanted;
    }

    public void Dispose()
    {
        foreach (var (backend, stop) in _running)
        {
            Stop(stop);
            backend.Clients.Dispose();
        }

        _running = [];
    }

    private static void Stop(CancellationTokenSource stop)
    {
        stop.Cancel();
        stop.Dispose();
    }

    private CancellationTokenSource Start(LiveBackend backend)
    {
        var stop = new CancellationTokenSource();
        var token = stop.Token;
        foreach (var work in backend.Monitor?.PeriodicWork() ?? [])
        {
            // Unsafe, so that the admin request that reloaded the file is not kept alive.
            ThreadPool.UnsafeQueueUserWorkItem(unused => _ = RepeatAsync(work, token), null);
        }

        return stop;
    }

    private async Task RepeatAsync(PeriodicWork work, CancellationToken stop)
    {
        do
        {
            try
            {
                await work.RunAsync(stop);
            }
            catch (Exception error) when (!stop.IsCancellationRequested)
            {
                faults.Threw("Watching a backend", error);
            }

            await Task.Delay(work.NextDelay(), time, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        } while (!stop.IsCancellationRequested);
    }
}
