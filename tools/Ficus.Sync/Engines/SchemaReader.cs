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
    public static Task<Table?> DescribeOwnAsync(this Database database, Installation installation, string name) =>
        database.InSnapshotAsync(() =>
            database.DescribeAsync(installation.Schema is null ? name : $"{installation.Schema}.{name}")
        );

    /// <returns>Null if there is no such table.</returns>
    public static async Task<Table?> DescribeAsync(this Database database, string name)
    {
        var catalog = database.Sql.Catalog;
        var matches = await database.QueryAsync(catalog.Table, name);
        if (matches is not [[var id, var schema, string foundName, var estimatedRows, var obstacle], ..])
        {
            return null;
        }

        var columns = await database.QueryAsync(catalog.Columns, id);
        var indexes = GroupParts(await database.QueryAsync(catalog.Uniques, id));
        var foreignKeys = GroupParts(await database.QueryAsync(catalog.ForeignKeys, id));
        var triggers = (await database.QueryAsync(catalog.Triggers, id)).ConvertAll(row => (string)row[0]!);
        var key = indexes.Where(IsPrimaryKey).Select(ReadIndex).FirstOrDefault()?.Columns ?? [];
        var table = new Table(
            (string?)schema,
            foundName,
            columns.ConvertAll(row => ReadColumn(row, database.Sql)),
            [.. key]
        )
        {
            Uniques = [.. indexes.Where(parts => !IsPrimaryKey(parts)).Select(ReadIndex)],
            ForeignKeys = foreignKeys.ConvertAll(ReadForeignKey),
            Triggers = triggers.FindAll(trigger => !IsInstalledByFicus(trigger)),
            FicusObjects = triggers.FindAll(IsInstalledByFicus),
            EstimatedRows = Math.Max(0, Cells.Number(estimatedRows)),
            Obstacle = (string?)obstacle,
        };
        return await database.CompleteAsync(table);
    }

    private static bool IsInstalledByFicus(string name) => name.StartsWith("ficus_", StringComparison.Ordinal);

    // The rows below have the columns that Catalog lists.
    private static Column ReadColumn(object?[] row, Dialect sql) =>
        sql.Parse(name: (string)row[0]!, type: (string)row[1]!) with
        {
            IsNullable = Cells.IsTrue(row[2]),
            HasDefault = Cells.IsTrue(row[3]),
            IsGenerated = Cells.IsTrue(row[4]),
            IsIdentity = Cells.IsTrue(row[5]),
            CodePage = row[6] is null ? null : (int)Cells.Number(row[6]),
        };

    /// <summary>The rows of each index or constraint, which their first cell names.</summary>
    private static List<List<object?[]>> GroupParts(List<object?[]> rows) =>
        [.. rows.GroupBy(row => row[0]).Select(parts => parts.ToList())];

    private static bool IsPrimaryKey(List<object?[]> parts) => Cells.IsTrue(parts[0][1]);

    private static UniqueIndex ReadIndex(List<object?[]> parts) =>
        new(
            parts.ConvertAll(part => new IndexPart(Column: (string?)part[2], Collation: (string?)part[3])),
            IsPartial: Cells.IsTrue(parts[0][4])
        );

    private static ForeignKey ReadForeignKey(List<object?[]> parts) =>
        new(
            Child: (string)parts[0][1]!,
            Parent: (string)parts[0][2]!,
            ChildColumns: parts.ConvertAll(part => (string)part[3]!),
            ParentColumns: parts.ConvertAll(part => (string?)part[4] ?? ""),
            Cascades: Cells.IsTrue(parts[0][5])
        );

    /// <summary>
    /// A foreign key from or to a partition ties the rows of the whole table, which is what the set names.
    /// </summary>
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
