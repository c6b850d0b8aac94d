using CsCheck;
using Ficus.Sync.Engines;
using Ficus.Sync.Engines.Postgres;
using Ficus.Sync.Engines.Sqlite;
using Ficus.Sync.Engines.SqlServer;
using Ficus.Sync.Errors;
using Ficus.Sync.Values;

namespace Ficus.Sync.Tests;

public sealed class ValueTests
{
    [Fact]
    [Trait("Needs", "Setup")]
    public async Task Hard_values_go_from_postgres_to_sqlite_and_come_back_exactly()
    {
        await using var rig = await Rig.StartAsync("Postgres", "Sqlite");
        await rig.Legacy.RunAsync(
            """
            CREATE TABLE t (id uuid PRIMARY KEY, big numeric(38,10), cash money, price numeric(9,2), at timestamptz, local timestamp, day date, clock time, f float8, r real, b bytea, yes boolean, doc jsonb, words text, n int);
            INSERT INTO t VALUES (gen_random_uuid(), 1234567890123456789012345678.0123456789, -92233720368547758.08, 0.10, '2027-03-28 02:30:00.123456+05:30', '0001-01-01', '9999-12-31', '23:59:59.999999',
              0.1::float8 + 0.2, 0.1, '\x00ff', true, '{"a": [1.0, "é"]}', E'tab\t😀\\N', 0), (gen_random_uuid(), NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, '', NULL, NULL, '', 0)
            """
        );
        const string Exactly =
            "SELECT row(id, big, cash, price, at, local, day, clock, f, r, b, yes, doc, words)::text FROM t";
        var before = await rig.Legacy.RowsAsync(Exactly);
        await rig.ExpandAsync("t: {}");
        await rig.DoAsync(DataAction.Cutover);

        await rig.Service.RunAsync("UPDATE t SET n = 1");

        await rig.AssertSameAsync("SELECT n FROM t");
        Assert.Equal(before, await rig.Legacy.RowsAsync(Exactly));
        Assert.Equal(
            ["1234567890123456789012345678.0123456789|2027-03-27 21:00:00.123456+00:00|00FF"],
            await rig.Service.RowsAsync("SELECT big, at, hex(b) FROM t WHERE yes")
        );
    }

    [Fact]
    [Trait("Needs", "Setup")]
    public async Task What_the_target_cannot_hold_is_named_by_table_key_and_column_until_a_rule_converts_it()
    {
        await using var rig = await Rig.StartAsync("Sqlite", "Postgres");
        await rig.Legacy.RunAsync(
            """
            CREATE TABLE t (id text PRIMARY KEY, at text, words text);
            INSERT INTO t VALUES ('0a8bc0de-0000-0000-0000-000000000001', '2027-01-01 00:00:00.1234567', 'a'), ('0a8bc0de-0000-0000-0000-000000000002', NULL, 'a' || char(0) || 'b')
            """
        );
        await rig.Service.RunAsync("CREATE TABLE t (id uuid PRIMARY KEY, at timestamp, words text)");

        await rig.ExpandAsync("t: {}");
        var parked = (await rig.CatchUpAsync()).Progress.ParkedRows;
        await rig.ExpandAsync("t: { convert: { at: round, words: strip-nul } }");
        await rig.AssertSameAsync();
        await rig.DoAsync(DataAction.Cutover);
        await rig.Service.RunAsync("UPDATE t SET words = words || '!'");
        await rig.AssertSameAsync();

        Assert.Equal(
            ["t 1 at", "t 2 words"],
            parked.Select(row => $"{row.Table} {row.Key[^1]} {row.Reason.Split(':')[0]}").Order()
        );
        Assert.Equal(
            [
                "0a8bc0de-0000-0000-0000-000000000001|2027-01-01 00:00:00.123457|a!",
                "0a8bc0de-0000-0000-0000-000000000002|NULL|ab!",
            ],
            await rig.Legacy.RowsAsync("SELECT * FROM t")
        );
    }

    [Theory]
    [InlineData("ms money", "922337203685477.5807", "pg numeric(19,4)", "", "922337203685477.5807")]
    [InlineData("ms money", "1.0050", "pg numeric(9,2)", "", "! 'round'")]
    [InlineData("ms money", "-1.0050", "pg numeric(9,2)", "round", "-1.01")]
    [InlineData("pg numeric", "10000000", "pg numeric(9,2)", "round", "! does not fit")]
    [InlineData("pg numeric", "NaN", "ms decimal(9,2)", "", "! not a finite number")]
    [InlineData("pg numeric(38,10)", "1234567890.0123456789", "lite NUMERIC(38,10)", "", "! 'round'")]
    [InlineData("pg bigint", "2147483648", "ms int", "", "! does not fit")]
    [InlineData("pg integer", "-1", "ms tinyint", "", "! does not fit")]
    [InlineData("pg boolean", "t", "ms bit", "", "1")]
    [InlineData("pg double precision", "0.30000000000000004", "ms real", "", "! 'round'")]
    [InlineData("ms float", "1.0000000000000001e-001", "pg double precision", "", "0.1")]
    [InlineData("ms real", "1.0000000149011612e-001", "pg real", "", "0.1")]
    [InlineData("pg double precision", "NaN", "lite REAL", "", "! does not fit")]
    [InlineData("ms datetime2(7)", "2027-01-01 00:00:00.1234567", "pg timestamp without time zone", "", "! 'round'")]
    [InlineData(
        "ms datetime2(7)",
        "9999-12-31 23:59:59.9999999",
        "pg timestamp without time zone",
        "round",
        "9999-12-31 23:59:59.999999"
    )]
    [InlineData(
        "ms datetime",
        "2027-01-01 00:00:00.997",
        "pg timestamp without time zone",
        "",
        "2027-01-01 00:00:00.997"
    )]
    [InlineData(
        "pg timestamp without time zone",
        "2027-01-01 00:00:00.997",
        "ms datetime",
        "",
        "2027-01-01 00:00:00.997"
    )]
    [InlineData("pg timestamp without time zone", "2027-01-01 00:00:00.001", "ms datetime", "", "! 'round'")]
    [InlineData("pg timestamp without time zone", "infinity", "lite TEXT", "", "! not a time")]
    [InlineData(
        "ms datetimeoffset(7)",
        "2027-01-01 05:30:00.0000000 +05:30",
        "pg timestamp with time zone",
        "",
        "2027-01-01 00:00:00+00:00"
    )]
    [InlineData("lite TEXT", "2027-07-01 12:00:00", "pg timestamp with time zone", "", "! name the zone")]
    [InlineData(
        "lite TEXT",
        "2027-07-01 12:00:00",
        "pg timestamp with time zone",
        "Europe/Paris",
        "2027-07-01 10:00:00+00:00"
    )]
    [InlineData(
        "pg timestamp with time zone",
        "2027-07-01 10:00:00+00",
        "ms datetime2(7)",
        "Europe/Paris",
        "2027-07-01 12:00:00"
    )]
    [InlineData(
        "ms datetime2(7)",
        "2027-03-28 02:30:00.0000000",
        "pg timestamp with time zone",
        "Europe/Paris",
        "! does not exist"
    )]
    [InlineData("lite DATETIME", "2027-01-01 12:00:00", "pg date", "", "! 'round'")]
    [InlineData("lite TEXT", "a😀c", "pg character varying(3)", "", "a😀c")]
    [InlineData("lite TEXT", "ab😀", "ms nvarchar(3)", "truncate", "ab")]
    [InlineData("ms nchar(4)", "ab  ", "pg text", "", "ab")]
    [InlineData("lite TEXT", "seven", "pg integer", "", "! not a finite number")]
    [InlineData("ms varbinary(max)", "\\x00FF", "pg bytea", "", "\\x00ff")]
    public void A_value_is_carried_exactly_or_refused_and_verify_agrees(
        string from,
        string value,
        string to,
        string rule,
        string expected
    )
    {
        var conversion = Between(
            from,
            to,
            new(rule == "round", rule == "truncate", Zone: rule.Contains('/', StringComparison.Ordinal) ? rule : null)
        );

        if (expected[0] == '!')
        {
            Assert.Contains(
                expected[2..],
                Assert.Throws<RowException>(() => conversion.Apply(value)).Message,
                StringComparison.Ordinal
            );
        }
        else
        {
            Assert.Equal(expected, conversion.Apply(value));
            Assert.Equal(conversion.Comparable(value), conversion.Reversed.Comparable(expected));
        }
    }

    [Fact]
    public void Decimals_survive_any_column_that_accepts_them_and_distinct_ones_never_compare_equal() =>
        Seeded.Check(
            Gen.Select(
                Gen.Long,
                Gen.Int[0, 18],
                Gen.Int[0, 12],
                Gen.OneOf(
                    "lite TEXT",
                    "lite NUMERIC",
                    "lite REAL",
                    "lite INTEGER",
                    "ms decimal(18,4)",
                    "ms real",
                    "pg bigint"
                )
            ),
            sample =>
            {
                var number = (sample.Item1 / (long)Math.Pow(10, sample.Item2)) / (decimal)Math.Pow(10, sample.Item3);
                var text = FormattableString.Invariant($"{number}");
                var conversion = Between("pg numeric", sample.Item4, ConvertRules.None);
                Assert.NotEqual(
                    conversion.Comparable(text),
                    conversion.Comparable(FormattableString.Invariant($"{number + 1e-9m}"))
                );
                if (Record.Exception(() => conversion.Apply(text)) is not RowException)
                {
                    Assert.Equal(
                        number,
                        decimal.Parse(
                            (string)conversion.Reversed.Apply(conversion.Apply(text))!,
                            System.Globalization.CultureInfo.InvariantCulture
                        )
                    );
                }
            },
            runs: 3000
        );

    private static Conversion Between(string from, string to, ConvertRules rules) =>
        new(ColumnOf(from), ColumnOf(to), rules);

    private static Schema.Column ColumnOf(string spelled) =>
        (
            spelled[..2] switch
            {
                "pg" => PostgresDialect.Instance,
                "ms" => SqlServerDialect.Instance,
                _ => (Dialect)SqliteDialect.Instance,
            }
        ).Parse("c", spelled.Split(' ', 2)[1]);
}
