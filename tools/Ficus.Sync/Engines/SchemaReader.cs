using Ficus.Sync.Values;

namespace Ficus.Sync.Engines;

internal static class SchemaReader
{
    public static Task<Installation> DescribeAsync(this Database database, DataSetConfig set, Side side) =>
        database.InSnapshotAsync(async () =>
        {
            List<Table?> tables = [];
            foreach (var table in set.Tables)
            {
                tables.Add(await database.DescribeAsync(side == Side.Legacy ? table.Name : table.Target));
            }

            var schema = (string?)await database.ScalarAsync(database.Sql.Catalog.DefaultSchema);
            return new Installation(set.Name, side, schema, LiftPartitionKeys(tables));
        });

    /// <summary>One of the tables that Ficus installs, or null if it is not there.</summary>
    public static Task<Table?> DescribeOwnAsync(this Database database, Installation at, string name) =>
        database.InSnapshotAsync(() => database.DescribeAsync(at.Schema is null ? name : $"{at.Schema}.{name}"));

    /// <returns>Null if there is no such table.</returns>
    public static async Task<Table?> DescribeAsync(this Database database, string name)
    {
        var catalog = database.Sql.Catalog;
        if (
            (await database.QueryAsync(catalog.Table, name)).FirstOrDefault()
            is not [var id, var schema, string found, var estimate, var obstacle]
        )
        {
            return null;
        }

        var columns = (await database.QueryAsync(catalog.Columns, id)).ConvertAll(row =>
            database.Sql.Parse((string)row[0]!, (string)row[1]!) with
            {
                IsNullable = Cells.IsTrue(row[2]),
                HasDefault = Cells.IsTrue(row[3]),
                IsGenerated = Cells.IsTrue(row[4]),
                IsIdentity = Cells.IsTrue(row[5]),
                CodePage = row[6] is null ? null : (int)Cells.Number(row[6]),
            }
        );
        var indexes = (await database.QueryAsync(catalog.Uniques, id))
            .GroupBy(row => row[0])
            .ToLookup(
                parts => Cells.IsTrue(parts.First()[1]),
                parts => new UniqueIndex(
                    [.. parts.Select(part => ((string?)part[2], (string?)part[3]))],
                    Cells.IsTrue(parts.First()[4])
                )
            );
        var foreignKeys = (await database.QueryAsync(catalog.ForeignKeys, id))
            .GroupBy(row => row[0])
            .Select(parts => new ForeignKey(
                (string)parts.First()[1]!,
                (string)parts.First()[2]!,
                [.. parts.Select(part => (string)part[3]!)],
                [.. parts.Select(part => (string?)part[4] ?? "")],
                Cells.IsTrue(parts.First()[5])
            ));
        var triggers = (await database.QueryAsync(catalog.Triggers, id))
            .Select(row => (string)row[0]!)
            .ToLookup(trigger => trigger.StartsWith("ficus_", StringComparison.Ordinal));
        return await database.CompleteAsync(
            new((string?)schema, found, columns, [.. indexes[true].FirstOrDefault()?.Columns ?? []])
            {
                Uniques = [.. indexes[false]],
                ForeignKeys = [.. foreignKeys],
                Triggers = [.. triggers[false]],
                Hooks = [.. triggers[true]],
                EstimatedRows = Math.Max(0, Cells.Number(estimate)),
                Obstacle = (string?)obstacle,
            }
        );
    }

    /// <summary>A foreign key from or to a partition ties the rows of the whole table, which is what the set names.</summary>
    private static List<Table?> LiftPartitionKeys(List<Table?> tables)
    {
        Dictionary<string, string> wholes = [];
        foreach (var table in tables.OfType<Table>())
        {
            foreach (var partition in table.Partitions)
            {
                wholes[partition] = table.Id;
            }
        }

        ForeignKey Lift(ForeignKey key) =>
            key with
            {
                Child = wholes.GetValueOrDefault(key.Child, key.Child),
                Parent = wholes.GetValueOrDefault(key.Parent, key.Parent),
            };

        // Each partition may declare the same key.
        static string Describe(ForeignKey key) =>
            string.Join('\0', [key.Child, key.Parent, .. key.ChildColumns, .. key.ParentColumns, $"{key.Cascades}"]);

        return tables.ConvertAll(table =>
            table is null ? null : table with { ForeignKeys = [.. table.ForeignKeys.Select(Lift).DistinctBy(Describe)] }
        );
    }
}
