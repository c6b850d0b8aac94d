using Ficus.Core.Text;
using Ficus.Sync.Engines;
using Ficus.Sync.Planning;

namespace Ficus.Sync.Verifying;

/// <summary>A row that looked different while writes went on, with its key as the side that has it spells it.</summary>
internal sealed record Suspect(Side FoundOn, object?[] Cells)
{
    /// <summary>That side has another row with the same key.</summary>
    public bool IsRepeat { get; init; }

    /// <returns>Null if that side could not hold such a key.</returns>
    public Key? KeyOn(Side side, TablePlan table)
    {
        try
        {
            return side == FoundOn ? table.From(side).KeyOf(Cells) : table.From(side).KeyOfTarget(Cells);
        }
        catch (RowException)
        {
            return null;
        }
    }
}

/// <summary>Hashes every row of a table on both sides, always through the forward mapping. It never relies on the engines sorting alike.</summary>
internal sealed class TableComparison(Flow forward) : IDisposable
{
    private readonly RowHashes _legacy = new(forward, atTarget: false);
    private readonly RowHashes _service = new(forward, atTarget: true);

    public long RowsOn(Side side) => (side == Side.Legacy ? _legacy : _service).Rows;

    /// <exception cref="HaltException">A side's own count is not the number of rows that were read there.</exception>
    public static async Task<TableComparison> ScanAsync(
        Flow forward,
        Database legacy,
        Database service,
        Action<long> onRead
    )
    {
        var comparison = new TableComparison(forward);
        comparison._legacy.OnRead = onRead;
        try
        {
            var first = Task.Run(() => ReadAsync(legacy, forward.Source, comparison._legacy, "legacy's"));
            if (legacy == service)
            {
                await first;
            }

            await Task.WhenAll(
                first,
                Task.Run(() => ReadAsync(service, forward.Target, comparison._service, "the service's"))
            );
            return comparison;
        }
        catch (Exception)
        {
            comparison.Dispose();
            throw;
        }
    }

    public IEnumerable<Suspect> Suspects()
    {
        Dictionary<ulong, (ulong RowHash, int At)> unseen = [];
        Dictionary<ulong, int> seen = [];
        for (var partition = 0; partition < Spill.Partitions; partition++)
        {
            var legacy = _legacy.Spill.Read(partition);
            var service = _service.Spill.Read(partition);
            unseen.Clear();
            seen.Clear();
            foreach (var (keyHash, rowHash, at) in service.Entries)
            {
                if (!unseen.TryAdd(keyHash, (rowHash, at)))
                {
                    var key = service.KeyAt(at);
                    var isRepeat = _service.IsOfOneMoment && key.SequenceEqual(service.KeyAt(unseen[keyHash].At));
                    yield return new(Side.Service, _service.DecodeKey(key)) { IsRepeat = isRepeat };
                }
            }

            foreach (var (keyHash, rowHash, at) in legacy.Entries)
            {
                if (!seen.TryAdd(keyHash, at))
                {
                    var key = legacy.KeyAt(at);
                    var isRepeat = _legacy.IsOfOneMoment && key.SequenceEqual(legacy.KeyAt(seen[keyHash]));
                    yield return new(Side.Legacy, _legacy.DecodeKey(key)) { IsRepeat = isRepeat };
                }
                else if (!unseen.Remove(keyHash, out var other) || other.RowHash != rowHash)
                {
                    yield return new(Side.Legacy, _legacy.DecodeKey(legacy.KeyAt(at)));
                }
            }

            foreach (var (_, at) in unseen.Values)
            {
                yield return new(Side.Service, _service.DecodeKey(service.KeyAt(at)));
            }
        }
    }

    public void Dispose()
    {
        _legacy.Dispose();
        _service.Dispose();
    }

    private static async Task ReadAsync(Database database, Selection selection, RowHashes into, string whose)
    {
        var count = await database.ReadWholeAsync(selection, into);
        into.IsOfOneMoment = count is not null;
        if (count is { } counted && counted != into.Rows)
        {
            throw new HaltException(
                $"The database counts {Figures.Count(counted, "row")} in {whose} {selection.Table.Name}, but gave "
                    + $"{Figures.Count(into.Rows)} at the same moment. Check its indexes, and that 'where' depends on the row alone."
            );
        }
    }
}
