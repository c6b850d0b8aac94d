using Ficus.Compare.Rules;
using Ficus.Core.Configuration;
using Ficus.Core.Documents;
using Ficus.Core.Matching;
using Ficus.Core.Text;
using Ficus.Gateway.Edge;

namespace Ficus.Gateway.Hosting;

/// <summary>The file cannot be used. The message has one line for each problem.</summary>
internal sealed class ConfigException(string message) : InvalidOperationException(message);

/// <summary>A file without errors, with everything compiled that depends on it alone.</summary>
internal sealed record LoadedConfig(
    FicusConfig Config,
    RouteTable Table,
    IReadOnlyDictionary<string, CompareRules> Rules,
    IReadOnlyDictionary<TlsConfig, CertificateFiles> Certificates,
    byte[] Content,
    IReadOnlyList<Problem> Warnings
)
{
    /// <summary>Whether which route a path belongs to decides what it must pass.</summary>
    public bool HasRouteRules { get; } =
        Config.Routes.Any(route => route.Edge with { Cors = null } != Config.Edge with { Cors = null });

    public bool HasEdgeRules { get; } =
        Config.Auth is not null
        || Config.Routes.Select(route => route.Edge).Append(Config.Edge).Any(rules => rules != EdgeRules.None);
}

/// <summary>ficus.yaml on disk.</summary>
internal sealed class ConfigFile(string path)
{
    /// <summary>The path as the user gave it, for messages.</summary>
    public string Name { get; } = path;

    public string Directory { get; } = Path.GetDirectoryName(Path.GetFullPath(path)) ?? "/";

    public string FullPath { get; } = Path.GetFullPath(path);

    public bool Exists => File.Exists(FullPath);

    public LoadedConfig LoadOrThrow()
    {
        var problems = new Problems();
        return Load(Read(), problems) ?? throw Refuse(problems);
    }

    public LoadedConfig? Load(byte[] content, Problems problems)
    {
        var config = ConfigReader.Read(content, Environment.GetEnvironmentVariable, problems);
        var rules = config.Routes.ToDictionary(route => route.Name, route => new CompareRules(route.Compare, problems));
        foreach (var assembly in config.Comparers.Where(assembly => !File.Exists(Resolve(assembly.Text))))
        {
            problems.Error(assembly.Place, $"comparers: There is no file {UserText.Quote(assembly.Text)}.");
        }

        var certificates = config
            .Tls.Concat(config.Services.Append(config.Legacy).Select(backend => backend.Tls).OfType<TlsConfig>())
            .Distinct()
            .ToDictionary(tls => tls, tls => CertificateFiles.Open(tls, this, problems)!);
        CheckEdge(config, problems);
        return problems.HasErrors
            ? null
            : new(
                config,
                new(config.Routes.Select(route => route.Definition)),
                rules,
                certificates,
                content,
                problems.All
            );
    }

    public string ReadText()
    {
        var problems = new Problems();
        return TextFiles.Decode(Read(), problems) ?? throw Refuse(problems);
    }

    /// <summary>Reads just past the size limit, so that a huge file is refused without being read.</summary>
    public byte[] Read()
    {
        try
        {
            using var stream = new FileStream(
                FullPath,
                FileMode.Open,
                FileAccess.Read,
                FileShare.ReadWrite | FileShare.Delete
            );
            var buffer = new byte[Math.Min(stream.CanSeek ? stream.Length : long.MaxValue, TextFiles.MaxBytes + 1)];
            return buffer[..stream.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false)];
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            throw new ConfigException($"{Name}: There is no such file.");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new ConfigException(
                $"{Name}: {(System.IO.Directory.Exists(FullPath) ? "This is a folder, not a file." : error.Message)}"
            );
        }
    }

    public string Resolve(string relativePath) => Path.GetFullPath(relativePath, Directory);

    public ConfigException Refuse(Problems problems) =>
        new(string.Join('\n', problems.All.Select(problem => problem.Describe(Name))));

    private void CheckEdge(FicusConfig config, Problems problems)
    {
        if (config.Redis is { } redis && !SharedWindows.IsValid(redis.Connection))
        {
            problems.Error(
                redis.Place,
                "redis: Expected a host and a port, and then any options: redis.internal:6379,password=...,ssl=true"
            );
        }

        try
        {
            if (config.Auth?.Keys?.File is { } keys)
            {
                SigningKeys.Parse(new ConfigFile(Resolve(keys)).ReadText());
            }
        }
        catch (Exception error) when (error is ConfigException or FormatException)
        {
            problems.Error(config.Auth!.Place, $"auth.jwks: {error.Message}");
        }
    }
}
