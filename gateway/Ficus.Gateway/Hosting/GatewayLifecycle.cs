using Ficus.Gateway.Admin;
using Ficus.Gateway.Clustering;
using Ficus.Gateway.Configuration;
using Ficus.Gateway.Data;
using Ficus.Gateway.Edge;
using Ficus.Gateway.Guarding;
using Ficus.Gateway.Logging;
using Ficus.Gateway.Metrics;
using Ficus.Gateway.Recording;
using Ficus.Gateway.Reloading;
using Ficus.Gateway.Shadowing;
using Ficus.Gateway.Webhooks;
using Ficus.Store;

namespace Ficus.Gateway.Hosting;

/// <summary>Makes the gateway ready before the first request, and saves its evidence after the last.</summary>
internal sealed class GatewayLifecycle(
    Membership membership,
    Heartbeat heartbeat,
    EvidenceRecorder recorder,
    FileReloader reloader,
    GuardRunner guard,
    WebhookSender webhook,
    DataSets sets,
    ShadowQueue shadows,
    EdgeDependencies edge,
    AdminListener admin,
    GatewayMetrics metrics,
    LoadedConfig initial,
    FaultLog faults,
    ILoggerFactory loggers,
    TimeProvider time
) : IHostedLifecycleService, IDisposable, IAsyncDisposable
{
    private static readonly TimeSpan WatchInterval = TimeSpan.FromMilliseconds(200);

    private readonly ILogger _logger = loggers.CreateLogger(Log.Category);
    private readonly CancellationTokenSource _stop = new();
    private Task? _background;

    public async Task StartingAsync(CancellationToken cancellationToken)
    {
        await membership.JoinAsync(cancellationToken);
        if (membership.HasJoined)
        {
            await SurviveAsync(guard.LookAsync);
        }

        // Each has a loop of its own, so that one that is stuck holds up no other.
        var stop = _stop.Token;
        _background = Task.WhenAll(
            RepeatAsync(() => heartbeat.WaitAsync(stop), membership.BeatAsync),
            RepeatAsync(() => Task.Delay(WatchInterval, time, stop), membership.FollowAsync),
            RepeatAsync(() => Task.Delay(sets.Interval, time, stop), () => sets.RefreshAsync(always: false)),
            RepeatAsync(() => Task.Delay(WatchInterval, time, stop), () => reloader.CheckAsync(waitUntilSteady: true)),
            RepeatAsync(() => Task.Delay(recorder.Interval, time, stop), () => recorder.SaveAsync(everything: false)),
            RepeatAsync(() => Task.Delay(WatchInterval, time, stop), guard.LookAsync),
            RepeatAsync(() => Task.Delay(WatchInterval, time, stop), () => edge.RefreshKeysAsync().WaitAsync(stop)),
            RepeatAsync(() => Task.Delay(2 * WatchInterval, time, stop), () => edge.CheckRedisAsync().WaitAsync(stop)),
            RepeatAsync(() => Task.Delay(5 * WatchInterval, time, stop), edge.TidyAsync),
            RepeatAsync(() => Task.Delay(2 * WatchInterval, time, stop), () => webhook.SendAsync(stop))
        );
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

    // Runs once the server has drained. The token is not obeyed: a drain that used up the time must not cost the evidence.
    public async Task StoppedAsync(CancellationToken cancellationToken)
    {
        if (Interlocked.Exchange(ref _background, null) is not { } background)
        {
            return;
        }

        _logger.Drained(
            cancellationToken.IsCancellationRequested
                ? "The time to drain ran out, and requests still open were cut off"
                : "All requests have ended"
        );
        await shadows.StopAsync();
        await _stop.CancelAsync();
        await background;
        await SurviveAsync(async () =>
        {
            recorder.IsStopping = true;
            await recorder.SaveAsync(everything: true);
            await membership.LeaveAsync();
        });
        await admin.StopAsync();
    }

    // A host that fails to start, as on a port in use, is never stopped. The others must not take that for a crash.
    public async ValueTask DisposeAsync()
    {
        await StoppedAsync(CancellationToken.None);
        Dispose();
    }

    public void Dispose()
    {
        _stop.Cancel();
        _stop.Dispose();
    }

    private async Task RepeatAsync(Func<Task> wait, Func<Task> work)
    {
        for (var stop = _stop.Token; ; await SurviveAsync(work))
        {
            await wait().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (stop.IsCancellationRequested)
            {
                return;
            }
        }
    }

    private async Task SurviveAsync(Func<Task> work)
    {
        try
        {
            await work();
        }
        catch (Exception error)
            when (error is StoreUnavailableException or StoreConflictException
                || (error is OperationCanceledException && _stop.IsCancellationRequested)
            )
        {
            // The recorder logs outages, and the next round tries again.
        }
        catch (Exception error)
        {
            faults.Threw("Background work", error);
        }
    }
}
