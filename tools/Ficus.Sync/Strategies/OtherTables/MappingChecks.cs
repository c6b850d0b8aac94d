using Ficus.Sync.Planning;
using Ficus.Sync.Values;

namespace Ficus.Sync.Strategies.OtherTables;

/// <summary>
/// Checks that a legacy table and the service's can each take the other's rows, and warns of what would be lost.
/// </summary>
internal sealed class MappingChecks(TableMapping mapping, Table target)
{
    private Table Old => mapping.Legacy;

    public void CheckColumnsExist(List<Column> carried)
    {
        foreach (var column in carried.Where(column => target.Find(mapping.NewName(column.Name)) is null))
        {
            mapping.Fail(
                $"{Old.Name}.{column.Name} has no column {mapping.NewName(column.Name)} to go to in "
                    + $"{target.Name}. Add it there, or name it under 'columns' or 'omit'."
            );
        }

        foreach (var name in mapping.Config.Compute.Keys.Where(name => target.Find(name) is null))
        {
            mapping.Fail($"{target.Name} has no column {name} for 'compute' to fill.");
        }

        var byNewName = carried
            .Select(column => column.Name)
            .GroupBy(mapping.NewName, StringComparer.OrdinalIgnoreCase);
        foreach (var rivals in byNewName.Where(names => names.Count() > 1))
        {
            mapping.Fail($"{Old.Name}: {string.Join(" and ", rivals)} both go to {rivals.Key}.");
        }

        List<string> mappedKey = [.. Old.Key.Select(mapping.NewName)];
        if (!target.Key.ToHashSet(StringComparer.OrdinalIgnoreCase).SetEquals(mappedKey))
        {
            mapping.Fail(
                $"The key of {target.Name} is ({string.Join(", ", target.Key)}), "
                    + $"but {Old.Name}'s maps to ({string.Join(", ", mappedKey)}). They must be the same."
            );
        }
    }

    /// <summary>Finds the columns on either side that get no value from the other.</summary>
    public void CheckFilled(List<Conversion> forward, List<Conversion> reverse)
    {
        foreach (var column in Unfilled(target, forward).Where(column => column.NeedsValue))
        {
            mapping.Fail(
                $"{target.Name}.{column.Name} is NOT NULL with no default, and nothing fills it. "
                    + "Name it under 'columns' or 'compute'."
            );
        }

        var leftBehind = Unfilled(Old, reverse);
        foreach (var column in leftBehind.Where(column => column.NeedsValue))
        {
            mapping.Fail(
                $"{Old.Name}.{column.Name} is NOT NULL with no default, "
                    + "so the service's new rows could not be copied back. Give it SQL under 'reverse'."
            );
        }

        if (leftBehind.Count > 0)
        {
            mapping.Warn($"{Old.Name}: After a cutover, nothing keeps {NamesOf(leftBehind)} up to date.");
        }
    }

    /// <summary>The pairs start with the key.</summary>
    public void CheckLosses(List<Conversion> pairs)
    {
        foreach (var (place, pair) in pairs.Index())
        {
            CheckPair(pair, isKey: place < Old.Key.Count);
        }

        List<Column> lossy = [.. pairs.Where(pair => pair.Rules.IsLossy).Select(pair => pair.From)];
        if (lossy.Count > 0)
        {
            mapping.Warn(
                $"{Old.Name}: What 'convert' takes from {NamesOf(lossy)} is lost in legacy too, "
                    + "once the service writes the row."
            );
        }

        if (mapping.Config.Where is not null)
        {
            mapping.Warn(
                $"A cutover fences all of {Old.Name}, also the rows that 'where' leaves behind, "
                    + "and a new row that is given the key of one of those replaces it."
            );
        }
    }

    private static List<Column> Unfilled(Table table, List<Conversion> into) =>
        [.. table.Columns.Where(column => !column.IsGenerated && !into.Exists(pair => pair.To.Name == column.Name))];

    private static string NamesOf(List<Column> columns) => string.Join(", ", columns.Select(column => column.Name));

    private void CheckPair(Conversion pair, bool isKey)
    {
        var from = $"{Old.Name}.{pair.From.Name}";
        if (isKey && (pair.From.IsGenerated || pair.To.IsGenerated))
        {
            mapping.Fail($"{from} is part of the key, and a generated column cannot be written.");
        }
        else if (pair.To.IsGenerated)
        {
            mapping.Warn(
                $"{target.Name}.{pair.To.Name} is generated there, "
                    + $"so {pair.From.Name} is neither copied to it nor verified."
            );
        }
        else if (pair.From.IsGenerated)
        {
            mapping.Warn(
                $"{from} is generated in legacy, but not in the service's table. "
                    + "After a cutover the service must compute it. Generate it there too, or omit it."
            );
        }
        else if (pair is { IsVerbatim: false, From.Kind: Kind.Dynamic, To.Kind: Kind.Text })
        {
            mapping.Warn(
                $"{from} has no type, and becomes text. After a cutover, "
                    + "a number comes back as one only if the column's first rows hold nothing else."
            );
        }
        else if (pair is { IsVerbatim: false, From: { Kind: Kind.Instant, Types.KeepsOffsets: true } })
        {
            mapping.Warn(
                $"{from} keeps its point in time but not its offset, which becomes +00:00, "
                    + "in legacy too once the service writes the row."
            );
        }

        var losesDigits = !pair.To.IsGenerated && pair.From.Scale > pair.To.Scale;
        if (losesDigits && !pair.Rules.Round)
        {
            mapping.Warn(
                $"{from} ({pair.From.Type}) is finer than {pair.To.Type}. "
                    + "Rows that would lose digits are parked, unless 'convert' says round."
            );
        }
    }
}
