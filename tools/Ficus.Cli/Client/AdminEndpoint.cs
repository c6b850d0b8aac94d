using Ficus.AdminApi.Files;
using Ficus.Cli.Output;
using Ficus.Core.Configuration;
using Ficus.Core.Documents;
using Ficus.Core.Text;

namespace Ficus.Cli.Client;

/// <summary>An admin token, and where it was found, for error messages.</summary>
internal sealed record FoundToken(string Value, string Source);

/// <summary>Where the admin API listens, and the token to call it with.</summary>
internal sealed record AdminEndpoint(Uri Address, FoundToken? Token)
{
    /// <param name="file">The gateway's file. With a URL, it is only needed for a token.</param>
    /// <param name="url">The value of --url, which overrides the file's address.</param>
    public static AdminEndpoint Find(ConfigFile file, string? url)
    {
        var fromEnvironment = AdminTokens.FromEnvironment();
        var needsFile = url is null || (fromEnvironment is null && file.Exists);
        var admin = needsFile ? ReadAdminSection(file) : new();
        var token = FindToken(file, admin, fromEnvironment);
        if (token is not null && token.Value.AsSpan().ContainsAnyExceptInRange('!', '~'))
        {
            throw new CommandException(
                ExitCode.BadUsage,
                $"The token in {token.Source} may hold only visible ASCII characters and no spaces."
            );
        }

        return new(url is null ? WildcardToLoopback(admin.Listen) : ParseUrl(url), token);
    }

    private static FoundToken? FindToken(ConfigFile file, AdminConfig admin, string? fromEnvironment)
    {
        if (admin.Token is not null)
        {
            return new(admin.Token, file.Name);
        }

        if (fromEnvironment is not null)
        {
            return new(fromEnvironment, AdminTokens.Variable);
        }

        return AdminTokens.FromFile(file) is { } saved ? new(saved, AdminTokens.PathFor(file)) : null;
    }

    private static AdminConfig ReadAdminSection(ConfigFile file)
    {
        if (!file.Exists)
        {
            throw new CommandException(
                ExitCode.BadUsage,
                $"{file.Name}: There is no such file. Name the gateway's file with -c, or its admin address with --url."
            );
        }

        var problems = new Problems();
        var admin = ConfigReader.ReadAdminOnly(file.Read(), Environment.GetEnvironmentVariable, problems);
        if (problems.HasErrors)
        {
            throw file.Refuse(problems);
        }

        return admin;
    }

    private static Uri WildcardToLoopback(Uri listen) =>
        listen.Host switch
        {
            "0.0.0.0" => new UriBuilder(listen) { Host = "127.0.0.1" }.Uri,
            "[::]" => new UriBuilder(listen) { Host = "[::1]" }.Uri,
            _ => listen,
        };

    private static Uri ParseUrl(string url)
    {
        if (Uri.TryCreate(url, UriKind.Absolute, out var parsed) && parsed.Scheme is "http" or "https")
        {
            return parsed;
        }

        throw new CommandException(
            ExitCode.BadUsage,
            $"--url needs an address such as http://127.0.0.1:8081, not {UserText.Quote(url)}."
        );
    }
}
