using Ficus.Gateway.Admin;
using Ficus.Gateway.Clustering;
using Ficus.Gateway.Configuration;
using Ficus.Gateway.Guarding;
using Ficus.Gateway.Listeners;
using Ficus.Gateway.Logging;
using Ficus.Gateway.Metrics;
using Ficus.Gateway.Recording;
using Ficus.Gateway.Shadowing;

namespace Ficus.Gateway.Hosting;

/// <summary>Makes the gateway ready before the first request, and saves its evidence after the last.</summary>
internal sealed class GatewayLifecycle(
    IEnumerable<GatewayLoop> loops,
    Membership membership,
    EvidenceRecorder recorder,
    GuardRunner guard,
    ShadowQueue shadows,
    AdminListener admin,
    GatewayMetrics metrics,
    LoadedConfig initial,
    FaultLog faults,
    ILoggerFactory loggers,
    TimeProvider time
) : IHostedLifecycleService, IAsyncDisposable
{
    private readonly ILogger _logger = loggers.CreateLogger(Log.Category);
    private bool _isRunning;

    public async Task StartingAsync(CancellationToken cancellationToken)
    {
        // A replica is named by its admin port. A second start on that port would take the running one for crashed.
        KestrelSetup.ThrowIfInUse(initial.Config.Admin.Listen);
        await membership.JoinAsync(cancellationToken);
        if (membership.HasJoined)
        {
            await GatewayLoop.RunSafelyAsync(guard.EvaluateAsync, faults, CancellationToken.None);
        }

        _isRunning = true;
        foreach (var loop in loops)
        {
            await loop.StartAsync(CancellationToken.None);
        }

        metrics.Publish();
        await admin.StartAsync(cancellationToken);
    }

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartedAsync(CancellationToken cancellationToken)
    {
        admin.IsReady = true;
        return Task.CompletedTask;
    }

    // The server stops only after this, so it goes on serving while load balancers notice.
    public async Task StoppingAsync(CancellationToken cancellationToken)
    {
        admin.IsReady = false;
        _logger.Stopping(initial.Config.Shutdown.Delay.TotalSeconds);
        await Task.Delay(initial.Config.Shutdown.Delay, time, cancellationToken)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    // Runs once the server has drained. The token is not obeyed: a drain that used up the time must not cost the
    // evidence.
    public async Task StoppedAsync(CancellationToken cancellationToken)
    {
        var wasRunning = Interlocked.Exchange(ref _isRunning, false);
        if (!wasRunning)
        {
            return;
        }

        _logger.Drained(
            cancellationToken.IsCancellationRequested
                ? "The time to drain ran out, and requests still open were cut off"
                : "All requests have ended"
        );

        // The order matters. Comparisons still need the loops, and nothing may be counted after the last save.
        await shadows.StopAsync();
        await Task.WhenAll(loops.Select(loop => loop.StopAsync(CancellationToken.None)));
        await GatewayLoop.RunSafelyAsync(SaveAndLeaveAsync, faults, new CancellationToken(canceled: true));
        await admin.StopAsync();
    }

    // A host that fails to start, as on a port in use, is never stopped. Other replicas must not take that for a crash.
    public async ValueTask DisposeAsync() => await StoppedAsync(CancellationToken.None);

    private async Task SaveAndLeaveAsync()
    {
        recorder.IsStopping = true;
        await recorder.SaveAsync(everything: true);
        await membership.LeaveAsync();
    }
}
