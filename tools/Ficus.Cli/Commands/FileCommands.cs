using System.CommandLine;
using Ficus.AdminApi.Files;
using Ficus.Cli.CommandLine;
using Ficus.Cli.Output;
using Ficus.Core.Documents;
using Ficus.Core.Text;
using Ficus.Gateway.Configuration;

namespace Ficus.Cli.Commands;

/// <summary>The commands that need no running gateway.</summary>
internal static class FileCommands
{
    private const string SchemaName = "ficus.schema.json";

    public static Command Init(CommandContext cli)
    {
        Option<string> legacy = new("--legacy")
        {
            Description = "The monolith's address.",
            HelpName = "URL",
            DefaultValueFactory = _ => "http://127.0.0.1:5000",
        };
        Option<string> service = new("--service")
        {
            Description = "The new service's address.",
            HelpName = "URL",
            DefaultValueFactory = _ => "http://127.0.0.1:5001",
        };
        Option<bool> schemaOnly = new("--schema-only")
        {
            Description = $"Write only {SchemaName}, which editors read, and replace any older copy.",
        };
        var command = new Command("init", "Write a starter file.") { legacy, service, schemaOnly };
        command.SetAction(parsed =>
        {
            var file = cli.FileOf(parsed);
            if (parsed.GetValue(schemaOnly))
            {
                ReplaceSchema(cli, file);
                return;
            }

            var starter = System.Text.Encoding.UTF8.GetBytes(
                Starter(parsed.GetRequiredValue(legacy), parsed.GetRequiredValue(service))
            );
            var problems = new Problems();
            if (file.Load(starter, problems) is null)
            {
                throw new CommandException(
                    ExitCode.BadUsage,
                    string.Join('\n', problems.All.Select(problem => problem.Message))
                );
            }

            WriteNew(file, starter);
            cli.Terminal.Line(
                $"Wrote {file.Name}. Put in your addresses and your first route, then run 'ficus serve'."
            );
            AddSchema(cli, file);
        });
        return command;
    }

    public static Command Check(CommandContext cli)
    {
        var command = new Command("check", "Validate the file, without a gateway or a store.") { cli.Json };
        command.SetAction(parsed =>
        {
            var file = cli.FileOf(parsed);
            var problems = new Problems();
            var config = file.Load(file.Read(), problems)?.Config;
            if (config is not null)
            {
                ComparerAssemblies.Load(file, config);
            }

            if (parsed.GetValue(cli.Json))
            {
                cli.Terminal.Json(
                    new
                    {
                        Valid = config is not null,
                        Problems = problems.All,
                        Routes = config?.Routes.Select(route => route.Definition) ?? [],
                    }
                );
            }
            else
            {
                problems.All.ToList().ForEach(problem => cli.Terminal.ErrorLine(problem.Describe(file.Name)));
                if (config is not null)
                {
                    cli.Terminal.Line(
                        $"{file.Name} is valid: legacy at {config.Legacy.Describe()}, {Figures.Count(config.Routes.Count, "route")}."
                    );
                    config
                        .Routes.ToList()
                        .ForEach(route =>
                            cli.Terminal.Line(
                                $"  {route.Definition.ToYaml()}{(config.Auth is null ? "" : $"  # auth: {FicusJson.Name(route.Edge.Access.Mode)}")}"
                            )
                        );
                    if (config.Auth is not null)
                    {
                        cli.Terminal.Line(
                            $"  # auth for every other request: {FicusJson.Name(config.Edge.Access.Mode)}"
                        );
                    }
                }
            }

            return (int)(config is null ? ExitCode.BadUsage : ExitCode.Done);
        });
        return command;
    }

    private static void WriteNew(ConfigFile file, byte[] content)
    {
        try
        {
            using var stream = new FileStream(file.FullPath, FileMode.CreateNew);
            stream.Write(content);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new CommandException(
                ExitCode.BadUsage,
                file.Exists
                    ? $"{file.Name} already exists, and was left as it is."
                    : $"{file.Name} cannot be written: {error.Message}"
            );
        }
    }

    /// <summary>The starter works without its schema, so a problem here is a warning and not a failure.</summary>
    private static void AddSchema(CommandContext cli, ConfigFile file)
    {
        var path = SchemaPath(file);
        var schema = ReadEmbeddedSchema();
        try
        {
            if (!File.Exists(path))
            {
                WriteSchema(cli, path, schema);
            }
            else if (!File.ReadAllBytes(path).SequenceEqual(schema))
            {
                // Another file in this folder may rely on it, for another version of Ficus.
                cli.Terminal.ErrorLine(
                    $"{path} is not this version's schema, and was left as it is. 'ficus init --schema-only' replaces it."
                );
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            cli.Terminal.ErrorLine($"{path} cannot be written: {error.Message}");
        }
    }

    private static void ReplaceSchema(CommandContext cli, ConfigFile file)
    {
        var path = SchemaPath(file);
        try
        {
            WriteSchema(cli, path, ReadEmbeddedSchema());
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new CommandException(ExitCode.BadUsage, $"{path} cannot be written: {error.Message}");
        }
    }

    private static void WriteSchema(CommandContext cli, string path, byte[] schema)
    {
        File.WriteAllBytes(path, schema);
        cli.Terminal.Line($"Wrote {path}, which lets editors complete and check the keys.");
    }

    private static string SchemaPath(ConfigFile file) => Path.Join(Path.GetDirectoryName(file.Name), SchemaName);

    private static byte[] ReadEmbeddedSchema()
    {
        using var resource = typeof(FileCommands).Assembly.GetManifestResourceStream(SchemaName)!;
        var schema = new byte[resource.Length];
        resource.ReadExactly(schema);
        return schema;
    }

    private static string Starter(string legacy, string service) =>
        $$"""
            # yaml-language-server: $schema=./{{SchemaName}}

            # Clients connect here. A request that matches no route goes to legacy.
            listen: http://127.0.0.1:8080
            legacy: {{FicusJson.Write(legacy)}}

            services:
              orders: {{FicusJson.Write(service)}}

            # A route stays on legacy until you run: ficus shadow ROUTE
            routes:
              orders:
                paths: ["/api/orders/{**rest}"]
                to: orders

            """;
}
