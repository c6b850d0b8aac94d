using System.CommandLine;
using System.Text.Json.Nodes;
using Ficus.AdminApi.Files;
using Ficus.AdminApi.Requests;
using Ficus.AdminApi.Views;
using Ficus.Cli.CommandLine;
using Ficus.Cli.Output;
using Ficus.Core.Documents;
using Ficus.Core.Text;

namespace Ficus.Cli.Stages;

internal static class FlagCommands
{
    public static Command Create(CommandContext cli) =>
        new("flags", "Exchange the flags with a .NET app, in the feature_management schema.")
        {
            Export(cli),
            Import(cli),
        };

    private static Command Export(CommandContext cli) =>
        cli.CallsGateway(new("export", "Print the flags as JSON."), async (parsed, client) =>
            cli.Print(parsed, await client.GetAsync<JsonObject>("flags"), (terminal, flags) => terminal.Json(flags))
        );

    private static Command Import(CommandContext cli)
    {
        Argument<string> path = new("FILE")
        {
            Description = "A JSON file with a feature_management section, such as appsettings.json.",
        };
        return cli.CallsGateway(
            new("import", "Set the flags from a file, through the gates: all of them or none.")
            {
                path,
                cli.Force,
                cli.Reason,
            },
            async (parsed, client) =>
            {
                var request = cli.WithAuditFields(parsed, new ChangeRequest());
                var name = parsed.GetRequiredValue(path);
                var document = ReadDocument(name);
                var actor = Uri.EscapeDataString(request.Actor!);
                var reason = Uri.EscapeDataString(request.Reason ?? $"Imported from {Path.GetFileName(name)}");
                var url = $"flags?actor={actor}&reason={reason}&force={request.Force}";
                var import = await client.PutAsync<ImportView>(url, document);
                return cli.Print(parsed, import, ChangeText.WriteImport);
            }
        );
    }

    private static byte[] ReadDocument(string path)
    {
        if (path.Length == 0)
        {
            throw new CommandException(ExitCode.BadUsage, "FILE needs the path of a file.");
        }

        var document = new ConfigFile(path).Read();
        if (document.Length > TextFiles.MaxBytes)
        {
            throw new CommandException(
                ExitCode.BadUsage,
                $"{path}: The file is larger than the limit of {Figures.Size(TextFiles.MaxBytes)}."
            );
        }

        return document;
    }
}
