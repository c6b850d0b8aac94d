namespace Ficus.Core.Configuration;

/// <summary>The engines that sync can work on. In lower case, a name is what the file's 'provider' takes.</summary>
internal enum DatabaseProvider
{
    Sqlite,
    Postgres,
    SqlServer,
}

/// <summary>The database of one side of a data set.</summary>
internal sealed record DatabaseConfig(DatabaseProvider Provider, string Connection);
