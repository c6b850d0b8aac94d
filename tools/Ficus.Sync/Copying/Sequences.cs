using Ficus.Sync.Planning;
using Ficus.Sync.Values;

namespace Ficus.Sync.Copying;

/// <summary>Makes the copy's next generated values follow every one that either side has used.</summary>
internal static class Sequences
{
    public static async Task AdvanceAsync(SideDatabase owner, SideDatabase copy, IEnumerable<Flow> flows)
    {
        List<string> script = [];
        foreach (var flow in flows)
        {
            foreach (var column in flow.Columns.Where(column => column.To.IsIdentity || column.CarriesSequence))
            {
                script.AddRange(await PlanAsync(owner, copy, flow, column));
            }
        }

        await copy.WriteAsync(() => copy.Database.RunAsync(script));
    }

    private static async Task<IEnumerable<string>> PlanAsync(SideDatabase owner, SideDatabase copy, Flow flow, Conversion column)
    {
        var sql = copy.Database.Sql;
        var descends = Cells.IsTrue(await copy.Database.ScalarAsync(sql.SelectDescends(column.To)));
        List<object?> marks = [await copy.Database.ScalarAsync(sql.HighWater(flow.Target.Table, column.To, descends))];

        // The owner's counts too: it has handed out keys of rows since deleted, and of rows that 'where' leaves behind.
        if (column.From is { Kind: Kind.Integer, Expression: null } or { IsIdentity: true } || column.CarriesSequence)
        {
            marks.Add(await owner.Database.ScalarAsync(owner.Database.Sql.HighWater(flow.Source.Table, column.From, descends)));
        }

        var reached = marks.OfType<object>().Select(Cells.Number).ToList();
        return reached.Count == 0 ? [] : sql.Advance(flow.Target.Table, column.To, descends ? reached.Min() : reached.Max());
    }
}
