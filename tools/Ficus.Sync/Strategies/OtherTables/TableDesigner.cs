using Ficus.Sync.Engines;
using Ficus.Sync.Planning;

namespace Ficus.Sync.Strategies.OtherTables;

/// <summary>Designs the service's table after legacy's, where the service has none.</summary>
internal static class TableDesigner
{
    /// <returns>Null after an error, which the mapping's findings then hold.</returns>
    public static Table? Design(TableMapping mapping, List<Column> carried, string? defaultSchema, Dialect sql)
    {
        var old = mapping.Legacy;
        List<UniqueIndex> uniques = [.. old.Uniques.Where(unique => CanCarry(unique, old, carried))];
        var indexed = uniques.SelectMany(unique => unique.Columns).Concat(old.Key).ToHashSet();
        List<Column?> columns =
        [
            .. old
                .Columns.Where(carried.Contains)
                .Select(column => DesignLike(column, mapping, sql, indexed.Contains(column.Name))),
            .. mapping.Config.Compute.Keys.Select(name => mapping.NewColumn(name, like: null, sql, isIndexed: false)),
        ];

        var schema = defaultSchema;
        var name = mapping.Config.Target;
        var engineHasSchemas = defaultSchema is not null;
        if (engineHasSchemas && name.Split('.', 2) is [var givenSchema, var givenName])
        {
            schema = givenSchema;
            name = givenName;
        }

        mapping.Warn(
            $"{name} will be created with its key, nullability, identity and plain unique constraints. "
                + "Defaults, checks, foreign keys, collations, deferring, "
                + "shared sequences and other indexes are not carried over."
        );
        if (mapping.HasErrors)
        {
            return null;
        }

        // A table that keeps its name also keeps legacy's letter case, whatever the file's is.
        if (mapping.Config.IsOwnTarget)
        {
            name = old.Name;
        }

        UniqueIndex Rename(UniqueIndex unique) =>
            new([.. unique.Columns.Select(column => new IndexPart(mapping.NewName(column)))]);

        return new(schema, name, [.. columns.OfType<Column>()], [.. old.Key.Select(mapping.NewName)])
        {
            Uniques = uniques.ConvertAll(Rename),
        };
    }

    private static bool CanCarry(UniqueIndex unique, Table old, List<Column> carried)
    {
        var isSimple = unique.IsPlain && !unique.IsPartial;
        var repeatsKey = unique.Columns.SequenceEqual(old.Key);
        return isSimple && !repeatsKey && unique.Columns.All(name => carried.Contains(old[name]));
    }

    private static Column? DesignLike(Column old, TableMapping mapping, Dialect sql, bool isIndexed)
    {
        if (mapping.NewColumn(mapping.NewName(old.Name), old, sql, isIndexed) is not { } column)
        {
            return null;
        }

        return column with
        {
            IsNullable = old.IsNullable,
            IsIdentity = old.IsIdentity && column.Kind == Kind.Integer,
            HasDefault = old.IsIdentity,
        };
    }
}
