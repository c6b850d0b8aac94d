using Ficus.Store;
using Ficus.Sync.Working;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Ficus.Sync;

/// <summary>Takes the lease of every data set that needs a worker and has none. Any number of these may run.</summary>
internal sealed class SyncWorker(
    Func<IReadOnlyList<DataSetConfig>> readSets,
    string baseDirectory,
    DataStore store,
    ILogger logger,
    TimeProvider time
) : BackgroundService
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(100);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        Dictionary<string, Task> working = new(StringComparer.OrdinalIgnoreCase);
        while (!stoppingToken.IsCancellationRequested)
        {
            try
            {
                foreach (var set in readSets().Where(set => working.GetValueOrDefault(set.Name)?.IsCompleted != false))
                {
                    var record = await store.ReadAsync(set.Name);
                    var now = time.GetUtcNow();
                    if (
                        record.State.NeedsWorker
                        && !record.HasWorker(now)
                        && await store.TryLeaseAsync(set.Name, now, now + Lease.Length) is { } epoch
                    )
                    {
                        working[set.Name] = Task.Run(
                            () => WorkAsync(set.Name, epoch, record.Progress, stoppingToken),
                            CancellationToken.None
                        );
                    }
                }
            }
            catch (Exception error) when (error is StoreUnavailableException or StoreConflictException)
            {
                // Tried again in a moment.
            }

            await Task.Delay(Interval, time, stoppingToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        await Task.WhenAll(working.Values);
    }

    private async Task WorkAsync(string name, long epoch, SyncProgress progress, CancellationToken stoppingToken)
    {
        using var lease = new Lease(store, name, epoch, progress, time);
        logger.LeaseChanged(lease.Name, "took");
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(stoppingToken);
        await using (
            var worker = new SetWorker(
                lease,
                () => readSets().FirstOrDefault(set => set.Name.Equals(lease.Name, StringComparison.OrdinalIgnoreCase)),
                baseDirectory,
                logger,
                time
            )
        )
        {
            // Either ends when the lease is lost, the work is done or the process stops; the other then follows.
            Task[] both =
            [
                Task.Run(() => lease.KeepAsync(stop.Token), CancellationToken.None),
                worker.RunAsync(stop.Token),
            ];
            await Task.WhenAny(both);
            await stop.CancelAsync();
            await Task.WhenAll(both).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        await lease.ReleaseAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        logger.LeaseChanged(lease.Name, "gave up");
    }
}
