namespace Ficus.Sync.Planning;

internal static class TableOrder
{
    private enum Dependency
    {
        None,
        Nullable,
        Required,
    }

    /// <summary>In a cycle of foreign keys, it starts with a table whose references may be NULL for a moment.</summary>
    public static List<T> ParentsFirst<T>(IEnumerable<T> items, Func<T, Table> tableOf)
    {
        List<T> waiting = [.. items];
        List<T> ordered = [];
        while (waiting.Count > 0)
        {
            var next = waiting.MinBy(item => StrongestDependency(tableOf(item), waiting.Select(tableOf)))!;
            ordered.Add(next);
            waiting.Remove(next);
        }

        return ordered;
    }

    private static Dependency StrongestDependency(Table table, IEnumerable<Table> waiting)
    {
        bool IsNullable(ForeignKey key) => key.ChildColumns.Any(column => table[column].IsNullable);

        return table
            .Parents.Where(key => !table.Is(key.Parent) && waiting.Any(other => other.Is(key.Parent)))
            .Select(key => IsNullable(key) ? Dependency.Nullable : Dependency.Required)
            .DefaultIfEmpty(Dependency.None)
            .Max();
    }
}
