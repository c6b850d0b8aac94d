using Ficus.Sync.Copying;
using Ficus.Sync.Engines;

namespace Ficus.Sync.Working;

/// <summary>Puts Ficus's tables and triggers into one side's database, and takes them out again.</summary>
internal sealed class SideInstaller(SideDatabase side)
{
    private Database Database => side.Database;

    private Capture Capture => Database.Sql.Capture;

    private Installation At => side.At;

    /// <summary>Creates the state table and runs the work in one transaction, so that a failure leaves nothing behind.</summary>
    public Task InstallAsync(Func<Task> work) => Database.InTransactionAsync(writes: true, async () =>
        {
            await Database.RunAsync([.. Capture.MakeWay(At), .. Capture.CreateState(At)]);
            await side.AdministerAsync(work);
            await side.RecordAsync(await side.CurrentFingerprintAsync());
        });

    public async Task InstallCaptureAsync(Role role)
    {
        var isNew = await side.ReadRoleAsync() is null;
        if (isNew && role == Role.Owner && Capture is ITableByTableCapture byTable)
        {
            await CaptureTableByTableAsync(byTable);
            return;
        }

        await InstallAsync(async () =>
        {
            await Database.BeforeInstallAsync(At);
            await Database.RunAsync(Capture.LockOutWriters(At));
            await WidenLogAsync();
            await Database.RunAsync(Capture.Install(At));
            await side.SwitchAsync(role, startAfresh: isNew);
        });
    }

    /// <summary>Does nothing if nothing is installed.</summary>
    public async Task UninstallAsync(bool keepFence, IEnumerable<string> before)
    {
        if (await Database.DescribeOwnAsync(At, At.StateName) is null)
        {
            return;
        }

        // Puts the state's row back, if someone has deleted it.
        await Database.InTransactionAsync(writes: true, () => Database.RunAsync(Capture.CreateState(At)));
        if (Capture is ITableByTableCapture byTable)
        {
            await ReleaseTableByTableAsync(byTable);
        }

        await side.AdministerAsync(async () =>
        {
            await side.MakeWayAsync();
            await side.UnmuteAsync();
            await Database.RunAsync(before);
            await Database.UninstallAsync(At, keepFence);
        });
    }

    /// <summary>A key may have gained a column since the log was made, and the new triggers would fail every write.</summary>
    private async Task WidenLogAsync()
    {
        if (await Database.DescribeOwnAsync(At, At.LogName) is not { } log)
        {
            return;
        }

        var missing = Enumerable
            .Range(0, At.KeyWidth)
            .Select(place => $"k{place}")
            .Where(name => log.Find(name) is null);
        await Database.RunAsync(missing.Select(name => Database.Sql.AddColumn(log, log["k0"] with { Name = name })));
    }

    /// <summary>Skips what an earlier try has done, so that each try gets further.</summary>
    private async Task CaptureTableByTableAsync(ITableByTableCapture capture)
    {
        await WidenLogAsync();
        if (!await side.IsInstalledAsync() || await Database.DescribeOwnAsync(At, At.LogName) is null)
        {
            await InstallAsync(() => Database.RunAsync(capture.InstallShared(At)));
        }

        foreach (var (index, table) in At.Tables)
        {
            if (Capture.Hooks(At, index, Role.Owner).Except(table.Hooks).Any())
            {
                await side.AdministerAsync(() => Database.RunAsync(capture.CaptureTable(At, index)));
            }
        }

        await InstallAsync(() => side.SaveAsync("role", Role.Owner));
    }

    /// <summary>Only an owner's tables are busy. A copy keeps its fence until the application's own triggers are back on.</summary>
    private async Task ReleaseTableByTableAsync(ITableByTableCapture capture)
    {
        foreach (var (index, table) in At.Tables)
        {
            if (Capture.Hooks(At, index, Role.Owner).Intersect(table.Hooks).Any())
            {
                await side.AdministerAsync(() => Database.RunAsync(capture.ReleaseTable(At, index)));
            }
        }
    }
}
