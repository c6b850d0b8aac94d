namespace Ficus.Sync.Schema;

/// <summary>
/// Some columns of some rows of a table. The first columns are its key, though perhaps in another order.
/// </summary>
internal sealed record Selection(Table Table, IReadOnlyList<Column> Columns, string? Filter = null)
{
    /// <returns>-1 if that column is not selected as it is.</returns>
    public int IndexOf(string column)
    {
        for (var index = 0; index < Columns.Count; index++)
        {
            if (Columns[index].Expression is null && Columns[index].IsNamed(column))
            {
                return index;
            }
        }

        return -1;
    }
}
