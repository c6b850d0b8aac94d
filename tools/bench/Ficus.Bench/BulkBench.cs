using System.Diagnostics;
using Ficus.Bench.Harness;

namespace Ficus.Bench;

/// <summary>
/// Backfill and verify, timed as a user would time the commands, in turns with a COPY pipe into the same table.
/// </summary>
internal static class BulkBench
{
    private const int Rounds = 3;

    /// <summary>Leaves the data set streaming.</summary>
    public static async Task RunAsync(Testbed bed, int rows)
    {
        var width = await Testbed.RunAsync(
            bed.Legacy,
            "SELECT round(avg(length(concat_ws(' ', id, customer, amount, status, note, "
                + "placed)))) FROM orders TABLESAMPLE SYSTEM (1)"
        );
        Console.WriteLine($"\n{rows:N0} rows of about {width} bytes as text; medians of {Rounds} rounds");
        List<double> pipes = [];
        List<double> backfills = [];
        List<double> verifies = [];
        for (var round = 0; round < Rounds; round++)
        {
            await bed.FicusAsync("data", "abort", "orders");
            pipes.Add(await TimeAsync(bed, () => PipeAsync(bed), intoEmptyTable: true));
            backfills.Add(
                await TimeAsync(bed, () => bed.FicusAsync("data", "expand", "orders", "--wait"), intoEmptyTable: true)
            );
            verifies.Add(await TimeAsync(bed, () => bed.FicusAsync("data", "verify", "orders"), intoEmptyTable: false));
        }

        var pipe = Statistics.Quantile(pipes, 0.5);
        Print("psql COPY pipe", pipes, pipe);
        Print("backfill", backfills, pipe);
        Print("verify", verifies, pipe);
    }

    private static void Print(string name, List<double> times, double pipe)
    {
        var median = Statistics.Quantile(times, 0.5);
        var rounds = string.Join(", ", times.Select(time => $"{time:0.0}"));
        Console.WriteLine($"  {name}: {median:0.0} s, {median / pipe:0.00} times the pipe (rounds: {rounds})");
    }

    private static async Task<double> TimeAsync(Testbed bed, Func<Task> work, bool intoEmptyTable)
    {
        if (intoEmptyTable)
        {
            await Testbed.RunAsync(bed.Service, $"DROP TABLE IF EXISTS orders; CREATE TABLE orders {Testbed.Table}");
            await Testbed.RunAsync(bed.Service, "CHECKPOINT");
        }

        var clock = Stopwatch.StartNew();
        await work();
        return clock.Elapsed.TotalSeconds;
    }

    private static async Task PipeAsync(Testbed bed)
    {
        using var pipe = Process.Start(
            new ProcessStartInfo(
                "bash",
                [
                    "-c",
                    "set -o pipefail; psql -qX legacy -c 'COPY orders TO STDOUT' | psql -qX service -c 'COPY "
                        + "orders FROM STDIN'",
                ]
            )
            {
                Environment =
                {
                    ["PGHOST"] = bed.Server.Host,
                    ["PGPORT"] = $"{bed.Server.Port}",
                    ["PGUSER"] = bed.Server.Username,
                    ["PGPASSWORD"] = bed.Server.Password,
                },
            }
        )!;
        await pipe.WaitForExitAsync();
        if (pipe.ExitCode != 0)
        {
            throw new InvalidOperationException("The COPY pipe failed.");
        }
    }
}
