using Ficus.Gateway.Logging;
using Ficus.Store;

namespace Ficus.Gateway.Hosting;

/// <summary>
/// Background work that repeats until the gateway stops. Each kind has a loop of its own, so that one that is stuck
/// holds up no other.
/// </summary>
/// <remarks>
/// <see cref="GatewayLifecycle"/> starts and stops the loops, not the host. They must outlast the drain and the last
/// comparisons, and must have ended before the last save. The host would not wait for them after its shutdown timeout.
/// </remarks>
internal abstract class GatewayLoop(FaultLog faults) : BackgroundService
{
    /// <summary>Runs work whose failure must not stop the gateway.</summary>
    public static async Task RunSafelyAsync(Func<Task> work, FaultLog faults, CancellationToken stop)
    {
        try
        {
            await work();
        }
        catch (Exception error) when (error is StoreUnavailableException or StoreConflictException)
        {
            // The evidence recorder logs outages, and the next round tries again.
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            // The gateway is stopping.
        }
        catch (Exception error)
        {
            faults.Threw("Background work", error);
        }
    }

    protected sealed override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        while (true)
        {
            await WaitAsync(stoppingToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (stoppingToken.IsCancellationRequested)
            {
                return;
            }

            await RunSafelyAsync(() => RunOnceAsync(stoppingToken), faults, stoppingToken);
        }
    }

    /// <summary>The pause before each round.</summary>
    protected abstract Task WaitAsync(CancellationToken stop);

    protected abstract Task RunOnceAsync(CancellationToken stop);
}
