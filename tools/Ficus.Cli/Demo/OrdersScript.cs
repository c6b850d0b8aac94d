using Ficus.Cli.Output;
using Ficus.Core.Text;

namespace Ficus.Cli.Demo;

/// <summary>The demo's second half: orders move with their tables, while shoppers keep placing them.</summary>
internal sealed class OrdersScript(Presenter show, DemoEnvironment stage, Shoppers shoppers, CancellationToken stop)
{
    private const string Name = "orders";

    public async Task RunAsync()
    {
        show.Heading("8. Orders have data. Their tables are copied to the new service's own schema, and kept in sync");
        await stage.DeployOrdersAsync(stop);
        await DataAsync("expand", "--wait");
        await show.FicusAsync(ExitCode.Done, "shadow", Name);
        await show.WaitAsync("50 comparisons", () => show.Admin.ReportAsync(Name), report => report.Compared >= 50);
        await show.FicusAsync(ExitCode.Done, "report", Name, "--fail-under", "100%");
        await show.FicusAsync(ExitCode.Done, "rollout", Name, "50");

        show.Heading("9. Cut over under live writes, roll back with the service's writes kept, and cut over again");
        await show.FicusAsync(ExitCode.Refused, "data", "cutover", Name);
        foreach (var step in new[] { "cutover", "rollback", "cutover" })
        {
            if (step == "cutover")
            {
                await DataAsync("verify");
            }

            await DataAsync(step);
            var before = shoppers.Orders.Count;
            await show.WaitAsync(
                "15 orders",
                () => Task.FromResult(shoppers.Orders.Count),
                count => count >= before + 15
            );
        }

        await DataAsync("verify");
        await ContractAsync();
    }

    private async Task ContractAsync()
    {
        show.Heading("10. Decommission the route, then contract: reverse sync ends, and legacy's tables stay fenced");
        await show.FicusAsync(ExitCode.Done, "rollout", Name, "100");
        await show.WaitAsync(
            "the quiet period",
            () => show.RouteAsync(Name),
            route => route.Next?.Obstacles.Count == 0
        );
        await show.FicusAsync(ExitCode.Done, "decommission", Name);
        await show.WaitAsync(
            "the cooling-off period",
            () => show.Admin.DataAsync(Name),
            set => set.Next?.Obstacles.Count == 0
        );
        await DataAsync("contract");

        var placed = shoppers.Orders;
        var found = 0;
        foreach (var order in placed.Distinct())
        {
            found += await shoppers.CanFindAsync(order) ? 1 : 0;
        }

        show.Expect(
            found == placed.Count,
            $"Shoppers were told of {Figures.Count(placed.Count)} orders placed, and the service has {Figures.Count(found)} of them, each with its own number."
        );
    }

    private Task DataAsync(string step, params string[] options) =>
        show.FicusAsync(ExitCode.Done, ["data", step, Name, .. options]);
}
