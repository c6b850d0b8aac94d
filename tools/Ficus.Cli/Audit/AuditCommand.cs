using System.CommandLine;
using Ficus.AdminApi.Views;
using Ficus.Cli.Client;
using Ficus.Cli.CommandLine;
using Ficus.Core.Stages;

namespace Ficus.Cli.Audit;

internal static class AuditCommand
{
    public static Command Create(CommandContext cli)
    {
        Argument<string?> route = new("ROUTE")
        {
            Description = "Only this route's changes, or with data:NAME a data set's.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        Option<int?> last = new("--last") { Description = "Only the latest changes.", HelpName = "COUNT" };
        var command = new Command(
            "audit",
            "List every change, oldest first: who, when, what, why, and on what evidence."
        )
        {
            route,
            last,
        };
        return cli.CallsGateway(command, async (parsed, client) =>
        {
            var audit = await ReadLatestAsync(client, parsed.GetValue(route), parsed.GetValue(last) ?? int.MaxValue);
            return cli.Print(parsed, audit, AuditText.Write);
        });
    }

    /// <returns>The entries, oldest first.</returns>
    private static async Task<AuditView> ReadLatestAsync(AdminClient client, string? route, int wanted)
    {
        List<AuditEntry> entries = [];
        AuditView page;
        do
        {
            var limit = Math.Min(wanted - entries.Count, AuditView.MaxPageSize);
            page = await client.AuditAsync(limit, route, before: entries.LastOrDefault()?.Id);
            entries.AddRange(page.Entries);
        } while (page.Entries.Count == AuditView.MaxPageSize && entries.Count < wanted);

        entries.Reverse();
        return new(entries);
    }
}
