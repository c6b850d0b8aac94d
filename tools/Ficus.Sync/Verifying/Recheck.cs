using Ficus.Sync.Copying;
using Ficus.Sync.Engines;
using Ficus.Sync.Planning;

namespace Ficus.Sync.Verifying;

/// <summary>A suspect that still differs when it is read again.</summary>
/// <param name="Suspect">The row.</param>
/// <param name="Difference">How it differs.</param>
/// <param name="IsUnreachable">The scan read it, but its key finds it on neither side, so no repair could.</param>
internal sealed record Finding(Suspect Suspect, RowDifference Difference, bool IsUnreachable = false);

/// <summary>Tells real differences from rows that were merely in flight. It runs between the copier's batches, so the copy holds still.</summary>
internal sealed class Recheck(Copier copier, TablePlan table)
{
    private const int Rounds = 3;

    private Database Legacy => (copier.OwnerSide == Side.Legacy ? copier.Owner : copier.Copy).Database;

    private Database Service => (copier.OwnerSide == Side.Legacy ? copier.Copy : copier.Owner).Database;

    /// <summary>
    /// Reads both sides and then applies the log. A row that differed and was not in the log had no change on its
    /// way, so the difference is real. One that was in it is looked at again.
    /// </summary>
    public async Task<(List<Finding> Real, int InFlight)> RunAsync(IReadOnlyList<Suspect> suspects)
    {
        List<Finding> real = [];
        for (var round = 0; round < Rounds && suspects.Count > 0; round++)
        {
            var findings = await CompareAsync(suspects);
            var differing = findings.FindAll(row => !row.IsUnreachable);
            var ids = differing.Select(row => IdOf(row.Suspect)).ToHashSet();
            HashSet<string> moved = [];
            await copier.CatchUpAsync(applied =>
                moved.UnionWith(
                    applied?.Where(key => key.Table == table.Forward.Index).Select(key => key.Id).Where(ids.Contains)
                        ?? ids
                )
            );
            moved.RemoveWhere(id => copier.Applier.Parked.ContainsKey(KeyOf(id)));
            real.AddRange(differing.Where(row => !moved.Contains(IdOf(row.Suspect))));
            real.AddRange(findings.Where(row => row.IsUnreachable && !MayHaveBeenDeleted(row.Suspect)));
            suspects = [.. differing.Select(row => row.Suspect).Where(suspect => moved.Contains(IdOf(suspect)))];
        }

        return (real, suspects.Count);
    }

    /// <summary>While sync is halted nothing may be applied, so a row that waits in the log counts as different.</summary>
    public async Task<List<Finding>> RunWithoutApplyingAsync(IReadOnlyList<Suspect> suspects) =>
        (await CompareAsync(suspects)).FindAll(row => !row.IsUnreachable);

    // Lookups by key are the copier's own, so a row that they cannot find is not taken for gone unless the log says so.
    private bool MayHaveBeenDeleted(Suspect suspect) =>
        copier.Plan.Set.IsInPlace || copier.Applier.Watcher?.MayContain(KeyOf(IdOf(suspect))) != false;

    private Key KeyOf(string id) => new(table.Forward.Index, id, []);

    private string IdOf(Suspect suspect) => table.From(suspect.FoundOn).IdOf(suspect.Cells, atTarget: false);

    private async Task<List<Finding>> CompareAsync(IReadOnlyList<Suspect> suspects)
    {
        var flow = table.Forward;
        List<object?[]> KeysOn(Side side) =>
            [.. suspects.DistinctBy(IdOf).Select(suspect => suspect.KeyOn(side, table)?.Cells).OfType<object?[]>()];

        // Once the service owns the rows, it may move them out of the filter.
        var source = copier.OwnerSide == Side.Legacy ? flow.Source : flow.Source with { Filter = null };
        List<object?[]> legacyRows = [];
        List<object?[]> serviceRows = [];
        async Task ReadBothAsync()
        {
            legacyRows = await Legacy.InSnapshotAsync(() =>
                Legacy.ReadMatchingAsync(source, flow.SourceKey, KeysOn(Side.Legacy))
            );
            serviceRows = await Service.InSnapshotAsync(() =>
                Service.ReadMatchingAsync(flow.Target, flow.TargetKey, KeysOn(Side.Service))
            );
        }

        if (Legacy == Service)
        {
            // Both sides are one table, which must be read at one moment.
            await Legacy.InTransactionAsync(writes: false, ReadBothAsync);
        }
        else
        {
            await ReadBothAsync();
        }

        var legacy = legacyRows.ToLookup(row => flow.IdOf(row, atTarget: false));
        var service = serviceRows.ToLookup(row => flow.IdOf(row, atTarget: true));
        return
        [
            .. suspects
                .Select(suspect => Compare(suspect, [.. legacy[IdOf(suspect)]], [.. service[IdOf(suspect)]]))
                .OfType<Finding>(),
        ];
    }

    private Finding? Compare(Suspect suspect, List<object?[]> legacy, List<object?[]> service)
    {
        var flow = table.Forward;
        Finding Found(RowFault kind, List<string> columns) =>
            new(suspect, new(flow.Source.Table.Name, kind, flow.Describe(suspect.Cells), columns));
        RowFault SurplusOn(Side side) => side == copier.OwnerSide ? RowFault.Missing : RowFault.Extra;

        if (legacy.Count == 0 && service.Count == 0)
        {
            return Found(SurplusOn(suspect.FoundOn), []) with { IsUnreachable = true };
        }

        if (legacy.Count == 0 || service.Count == 0)
        {
            return Found(SurplusOn(legacy.Count == 0 ? Side.Service : Side.Legacy), []);
        }

        // The scan met this key twice at one moment, as a damaged index allows. A lookup might show only one of the two.
        if (suspect.IsRepeat)
        {
            return Found(SurplusOn(suspect.FoundOn), []);
        }

        List<string> columns =
        [
            .. from entry in flow.Columns.Index().Skip(flow.KeyWidth)
            where
                entry.Item.Comparable(legacy[0][entry.Index]) != entry.Item.Reversed.Comparable(service[0][entry.Index])
            select entry.Item.From.Name,
        ];
        return columns.Count == 0 ? null : Found(RowFault.Differs, columns);
    }
}
