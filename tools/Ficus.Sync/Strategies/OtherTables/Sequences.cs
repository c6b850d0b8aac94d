using Ficus.Sync.Engines;
using Ficus.Sync.Planning;
using Ficus.Sync.Sides;
using Ficus.Sync.Values;

namespace Ficus.Sync.Strategies.OtherTables;

/// <summary>Makes one side's next generated values follow every one that either side has used.</summary>
internal static class Sequences
{
    /// <summary>Each side is read in one transaction, since writes may be held meanwhile.</summary>
    public static async Task AdvanceAsync(SideDatabase source, SideDatabase target, IEnumerable<Flow> flows)
    {
        List<Counter> counters =
        [
            .. from flow in flows
            from column in flow.Columns
            where column.To.IsIdentity || column.CarriesSequence
            select new Counter(flow, column),
        ];
        await target.Database.InTransactionAsync(writes: false, async () =>
        {
            foreach (var counter in counters)
            {
                await counter.ReadTargetAsync(target.Database);
            }
        });
        await source.Database.InTransactionAsync(writes: false, async () =>
        {
            foreach (var counter in counters)
            {
                await counter.ReadSourceAsync(source.Database);
            }
        });
        await target.WriteAsync(() =>
            target.Database.RunAsync(counters.SelectMany(counter => counter.Advance(target.Database.Sql)))
        );
    }

    /// <summary>One generated column, and how far each side has come with it.</summary>
    private sealed class Counter(Flow flow, Conversion column)
    {
        private readonly List<long> _reached = [];
        private bool _descends;

        public async Task ReadTargetAsync(Database target)
        {
            _descends = Cells.IsTrue(await target.ScalarAsync(target.Sql.SelectDescends(column.To)));
            await ReadAsync(target, flow.Target.Table, column.To);
        }

        // The source has also handed out keys of rows since deleted, and of rows that 'where' leaves behind.
        public async Task ReadSourceAsync(Database source)
        {
            var isNumbered = column.From is { Kind: Kind.Integer, Expression: null } or { IsIdentity: true };
            if (isNumbered || column.CarriesSequence)
            {
                await ReadAsync(source, flow.Source.Table, column.From);
            }
        }

        public IEnumerable<string> Advance(Dialect sql)
        {
            if (_reached.Count == 0)
            {
                return [];
            }

            var furthest = _descends ? _reached.Min() : _reached.Max();
            return sql.Advance(flow.Target.Table, column.To, furthest);
        }

        private async Task ReadAsync(Database database, Table table, Column numbered)
        {
            if (await database.ScalarAsync(database.Sql.HighWater(table, numbered, _descends)) is { } highWater)
            {
                _reached.Add(Cells.Number(highWater));
            }
        }
    }
}
