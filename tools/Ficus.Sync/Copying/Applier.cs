using Ficus.Sync.Planning;
using Ficus.Sync.Values;

namespace Ficus.Sync.Copying;

/// <summary>
/// Makes the copy hold what the owner holds now, for given keys. It never replays an old value, so the newer state
/// always wins and doing it twice is harmless. Backfill, streaming and repair all come down to this.
/// </summary>
internal sealed class Applier
{
    /// <summary>So many bad rows are a fault of the mapping, and parking more would only hide it.</summary>
    public const int MaxParked = 1000;

    private const int MaxKnot = 20_000;

    private readonly SideDatabase _owner;
    private readonly IReadOnlyList<Flow> _flows;
    private readonly RelatedRowFinder? _knots;
    private readonly bool _isInPlace;

    public Applier(SideDatabase owner, SideDatabase copy, IReadOnlyList<Flow> flows, SyncPlan plan)
    {
        _owner = owner;
        _flows = flows;
        Writer = new(copy, flows, plan);
        _isInPlace = plan.Set.IsInPlace;
        _knots = plan.Set.IsInPlace ? null : new(owner, copy, flows, Writer);
    }

    public RowWriter Writer { get; }

    /// <summary>The rows that the copy would not take, with the reason.</summary>
    public Dictionary<Key, string> Parked { get; } = [];

    /// <summary>Set when <see cref="Parked"/> changes, and cleared by whoever saves it.</summary>
    public bool HasUnsavedParking { get; set; }

    /// <summary>The size of the rows that were read last, for keeping batches of wide rows small.</summary>
    public long BytesPerRow { get; private set; } = 64 << 10;

    /// <summary>Told of every key that is handled, while a verify runs.</summary>
    public SyncedKeys? Watcher { get; set; }

    public async Task SyncAsync(IReadOnlyCollection<Key> keys) =>
        await WriteAsync(await ReadFitAsync(keys), skipsOrphans: false);

    /// <summary>
    /// For rows whose parents the backfill has yet to copy. Where a reference may be NULL it is written so, and
    /// elsewhere a row whose parent is missing is skipped. Both are mended by the backfill's second pass.
    /// </summary>
    public async Task SyncAheadOfParentsAsync(IReadOnlyCollection<Key> keys, Flow flow)
    {
        var rows = await ReadFitAsync(keys);
        var unlinked = rows.ConvertAll(row =>
            row.IsDeleted ? row : row with { Cells = Writer.WithoutLinks(flow, row.Cells) }
        );
        if (await Writer.TryWriteAsync(unlinked, Tactic.Plain, []) is not null)
        {
            await WriteAsync(rows, skipsOrphans: true);
        }
    }

    /// <summary>Comes between reading the owner's rows and writing them to the copy.</summary>
    public Task MarkOwnerAsync()
    {
        if (_isInPlace)
        {
            return Task.CompletedTask;
        }

        return _owner.MarkAsync();
    }

    public void Park(Key key, string reason)
    {
        if (Parked.Count >= MaxParked && !Parked.ContainsKey(key))
        {
            var flow = _flows.First(flow => flow.Index == key.Table);
            throw new HaltException(
                $"More than {MaxParked} rows cannot be copied. The latest is {flow.Source.Table.Name} ({flow.Describe(key.Cells)}): {reason}"
            );
        }

        HasUnsavedParking |= Parked.GetValueOrDefault(key) != reason;
        Parked[key] = reason;
    }

    private async Task<List<Row>> ReadFitAsync(IReadOnlyCollection<Key> keys)
    {
        var (rows, unfit) = await ReadAsync(keys);
        foreach (var (key, reason) in unfit)
        {
            Park(key, reason);
        }

        if (rows.Count > 0)
        {
            await MarkOwnerAsync();
        }

        return rows;
    }

    /// <summary>Halves a rejected batch until the rows at fault stand alone.</summary>
    private async Task WriteAsync(List<Row> rows, bool skipsOrphans)
    {
        if (rows.Count == 0)
        {
            return;
        }

        if (await Writer.TryWriteAsync(rows, Tactic.Plain, []) is not { } rejection)
        {
            Unpark(rows.Select(row => row.Key));
        }
        else if (rows.Count > 1)
        {
            await WriteAsync(rows[..(rows.Count / 2)], skipsOrphans);
            await WriteAsync(rows[(rows.Count / 2)..], skipsOrphans);
        }
        else if (!skipsOrphans || !rejection.IsMissingParent)
        {
            await UntangleAsync(rows[0], rejection.Reason);
        }
    }

    /// <summary>Gathers every row that this one is tied to, and writes them together. If that fails too, nothing has changed.</summary>
    private async Task UntangleAsync(Row stuck, string reason)
    {
        HashSet<Key> knot = [stuck.Key];
        List<Blocker> blockers = [];
        for (List<Row> frontier = [stuck]; _knots is not null && frontier.Count > 0 && knot.Count <= MaxKnot; )
        {
            List<Key> found = [];
            foreach (var row in frontier)
            {
                found.AddRange((await _knots.FindAsync(row, blockers)).Where(knot.Add));
            }

            frontier = (await ReadAsync(found)).Rows;
        }

        // Read once more, at a single moment, so that the rows agree with each other.
        var (rows, unfit) = knot.Count is > 1 and <= MaxKnot ? await ReadAsync(knot) : ([], []);
        if (rows.Count > 0 && unfit.Count == 0)
        {
            await MarkOwnerAsync();
            foreach (var tactic in Enum.GetValues<Tactic>())
            {
                if (await Writer.TryWriteAsync(rows, tactic, blockers) is null)
                {
                    Unpark(knot);
                    return;
                }
            }
        }

        Park(stuck.Key, reason);
    }

    /// <summary>The rows in the order to write them: parents first, and deletes last with children first.</summary>
    private async Task<(List<Row> Rows, List<(Key Key, string Reason)> Unfit)> ReadAsync(IReadOnlyCollection<Key> keys)
    {
        foreach (var key in keys)
        {
            Watcher?.Add(key);
        }

        List<Row> present = [];
        List<Row> deleted = [];
        List<(Key, string)> unfit = [];
        var byTable = keys.ToLookup(key => key.Table);
        var bytes = 0L;
        await _owner.Database.InTransactionAsync(writes: false, async () =>
        {
            foreach (var flow in _flows.Where(flow => byTable.Contains(flow.Index)))
            {
                List<object?[]> asked =
                [
                    .. byTable[flow.Index]
                        .Select(key => key.Cells)
                        .DistinctBy(cells => string.Join('\0', cells.Select(Cells.Encode))),
                ];
                var found = (await _owner.Database.ReadMatchingAsync(flow.Source, flow.SourceKey, asked))
                    .Select(cells => (Key: flow.KeyOf(cells), Cells: cells))
                    .DistinctBy(row => row.Key)
                    .ToList();
                foreach (var (key, cells) in found)
                {
                    bytes += Cells.SizeOf(cells);
                    Convert(flow, key, cells, isDeleted: false, present, reason => unfit.Add((key, reason)));
                }

                // A key that the copy cannot hold was never there, so nothing is left to delete.
                foreach (var key in byTable[flow.Index].Except(found.Select(row => row.Key)))
                {
                    Convert(flow, key, key.Cells, isDeleted: true, deleted, _ => Unpark([key]));
                }
            }
        });
        BytesPerRow = keys.Count == 0 ? BytesPerRow : Math.Max(1, bytes / Math.Max(1, present.Count));
        deleted.Reverse();
        return ([.. present, .. deleted], unfit);
    }

    private static void Convert(
        Flow flow,
        Key key,
        object?[] cells,
        bool isDeleted,
        List<Row> into,
        Action<string> onUnfit
    )
    {
        try
        {
            into.Add(new(flow, key, flow.Convert(cells), isDeleted));
        }
        catch (RowException error)
        {
            onUnfit(error.Message);
        }
    }

    private void Unpark(IEnumerable<Key> keys)
    {
        foreach (var key in Parked.Count == 0 ? [] : keys)
        {
            HasUnsavedParking |= Parked.Remove(key);
        }
    }
}
