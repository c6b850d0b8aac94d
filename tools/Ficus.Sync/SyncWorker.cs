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

    private readonly Dictionary<string, Task> _working = new(StringComparer.OrdinalIgnoreCase);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        while (!stoppingToken.IsCancellationRequested)
        {
            try
            {
                foreach (var set in readSets().Where(set => !IsWorkingOn(set.Name)))
                {
                    await TryTakeAsync(set.Name, stoppingToken);
                }
            }
            catch (Exception error) when (error is StoreUnavailableException or StoreConflictException)
            {
                // Tried again in a moment.
            }

            await Task.Delay(Interval, time, stoppingToken).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        await Task.WhenAll(_working.Values);
    }

    private bool IsWorkingOn(string name) => _working.TryGetValue(name, out var work) && !work.IsCompleted;

    private DataSetConfig? ReadSet(string name) =>
        readSets().FirstOrDefault(set => set.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    private async Task TryTakeAsync(string name, CancellationToken stoppingToken)
    {
        var record = await store.ReadAsync(name);
        var now = time.GetUtcNow();
        var isFree = record.State.NeedsWorker && !record.HasWorker(now);
        if (isFree && await store.TryLeaseAsync(name, now, now + Lease.Length) is { } epoch)
        {
            _working[name] = Task.Run(
                () => WorkAsync(name, epoch, record.Progress, stoppingToken),
                CancellationToken.None
            );
        }
    }

    private async Task WorkAsync(string name, long epoch, SyncProgress progress, CancellationToken stoppingToken)
    {
        using var lease = new Lease(store, name, epoch, progress, time);
        logger.LeaseChanged(name, "took");
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(stoppingToken);
        await using (var context = new WorkerContext(lease, baseDirectory, logger, time))
        {
            var renewing = Task.Run(() => lease.KeepAsync(stop.Token), CancellationToken.None);
            var working = new SetWorker(context, () => ReadSet(name)).RunAsync(stop.Token);

            // Either ends when the lease is lost, the work is done or the process stops; the other then follows.
            await Task.WhenAny(renewing, working);
            await stop.CancelAsync();
            await Task.WhenAll(renewing, working).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        await lease.ReleaseAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        logger.LeaseChanged(name, "gave up");
    }
}
