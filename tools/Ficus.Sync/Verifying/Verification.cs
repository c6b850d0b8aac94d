using System.Threading.Channels;
using Ficus.Sync.Copying;
using Ficus.Sync.Engines;
using Ficus.Sync.Planning;

namespace Ficus.Sync.Verifying;

/// <summary>One run of verify. It scans in the background on connections of its own, while the worker keeps streaming and rechecks a page now and then.</summary>
internal sealed class Verification : IAsyncDisposable
{
    private const int PageSize = 500;
    private const int DifferencesKept = 100;

    private readonly Channel<(TablePlan Table, long Rows, Suspect[] Suspects)> _pages = Channel.CreateBounded<(
        TablePlan,
        long,
        Suspect[]
    )>(4);
    private readonly CancellationTokenSource _stop = new();
    private readonly Dictionary<int, TableVerdict> _verdicts = [];
    private readonly List<RowDifference> _differences = [];
    private readonly bool _mayApply;
    private readonly Task _scanning;
    private long _rowsRead;

    /// <param name="request">What was asked.</param>
    /// <param name="copier">The copier that goes on meanwhile.</param>
    /// <param name="mayApply">False while sync is halted, when nothing may be written to the copy.</param>
    /// <param name="open">Opens another connection to a side.</param>
    public Verification(
        VerifyRequest request,
        Copier copier,
        bool mayApply,
        Func<Side, CancellationToken, Task<Database>> open
    )
    {
        Request = request;
        _mayApply = mayApply;
        copier.Applier.Watcher = new();
        _scanning = Task.Run(() => ScanAsync(copier.Plan, copier.OwnerSide, open));
    }

    public VerifyRequest Request { get; }

    public long RowsRead => Interlocked.Read(ref _rowsRead);

    public bool HasPageWaiting => _pages.Reader.Count > 0;

    /// <returns>The result once all is done, and null until then.</returns>
    public async Task<VerifyResult?> StepAsync(Copier copier, TimeProvider time)
    {
        var isScanned = _scanning.IsCompleted;
        if (_pages.Reader.TryRead(out var page))
        {
            await RecheckAsync(copier, page.Table, page.Rows, page.Suspects);
            return null;
        }

        if (!isScanned)
        {
            return null;
        }

        await _scanning;
        return new(Request.Id, time.GetUtcNow(), [.. _verdicts.Values], _differences);
    }

    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        await _scanning.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _stop.Dispose();
    }

    private async Task ScanAsync(SyncPlan plan, Side owner, Func<Side, CancellationToken, Task<Database>> open)
    {
        await using var legacy = await open(Side.Legacy, _stop.Token);
        await using var service = await open(Side.Service, _stop.Token);
        foreach (var table in plan.Tables)
        {
            using var comparison = await TableComparison.ScanAsync(table.Forward, legacy, service, rows =>
                Interlocked.Add(ref _rowsRead, rows)
            );
            foreach (var suspects in comparison.Suspects().Chunk(PageSize).DefaultIfEmpty([]))
            {
                await _pages.Writer.WriteAsync((table, comparison.RowsOn(owner), suspects), _stop.Token);
            }
        }
    }

    private async Task RecheckAsync(Copier copier, TablePlan table, long rows, Suspect[] suspects)
    {
        var recheck = new Recheck(copier, table);
        var (found, inFlight) = _mayApply
            ? await recheck.RunAsync(suspects)
            : (await recheck.RunWithoutApplyingAsync(suspects), 0);
        var left = found;
        if (Request.Repair && found.Count > 0)
        {
            List<Suspect> reachable = [.. found.Where(row => !row.IsUnreachable).Select(row => row.Suspect)];
            await copier.Applier.SyncAsync([
                .. reachable.Select(suspect => suspect.KeyOn(copier.OwnerSide, table)).OfType<Key>(),
            ]);
            await copier.SaveParkedAsync();
            left = [.. (await recheck.RunAsync(reachable)).Real, .. found.Where(row => row.IsUnreachable)];
        }

        _differences.AddRange(found.Select(row => row.Difference).Take(DifferencesKept - _differences.Count));
        long Count(RowFault kind) => left.Count(row => row.Difference.Kind == kind);
        var before = _verdicts.GetValueOrDefault(table.Forward.Index)
            ?? new(table.Forward.Source.Table.Name, rows, 0, 0, 0, 0, 0);
        _verdicts[table.Forward.Index] = before with
        {
            Missing = before.Missing + Count(RowFault.Missing),
            Extra = before.Extra + Count(RowFault.Extra),
            Differing = before.Differing + Count(RowFault.Differs),
            Repaired = before.Repaired + found.Count - left.Count,
            InFlight = before.InFlight + inFlight,
        };
    }
}
